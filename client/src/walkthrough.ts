import { setTimeout } from 'node:timers/promises';
import { commands, type ExtensionContext, Uri, ViewColumn, window, workspace } from 'vscode';
import { openExample } from './examples.js';

let hasBegun = false;

/** VS Code may only read the walkthroughs of extensions when it first opens one, and then shows its own. */
export async function openWalkthrough({ extension }: ExtensionContext): Promise<void> {
  const open = (): Thenable<unknown> =>
    commands.executeCommand('workbench.action.openWalkthrough', `${extension.id}#afterimage.firstBug`);
  hasBegun = false;
  await open();
  await setTimeout(500);
  if (!hasBegun) await open();
}

/** The program of the walkthrough, beside it. A second try at the walkthrough would now cover the program. */
export async function openFirstBug(context: ExtensionContext): Promise<void> {
  hasBegun = true;
  await openExample(context, 'publish.pmem', ViewColumn.Beside);
}

export async function openFirstCBug({ extensionUri }: ExtensionContext): Promise<void> {
  const content = await workspace.fs.readFile(Uri.joinPath(extensionUri, 'client', 'walkthrough', 'publish.c'));
  const document = await workspace.openTextDocument({
    language: 'c',
    content: new TextDecoder().decode(content),
  });
  await window.showTextDocument(document, ViewColumn.Beside);
}
