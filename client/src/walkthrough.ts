import { setTimeout } from 'node:timers/promises';
import { commands, type ExtensionContext, Uri, ViewColumn, window, workspace } from 'vscode';
import { openExample } from './examples.js';

/**
 * VS Code reads the walkthroughs of extensions only once it needs them, and until then shows its own. Asking about a step
 * that does not exist makes it read them.
 */
export async function openWalkthrough({ extension }: ExtensionContext): Promise<void> {
  const walkthrough = `${extension.id}#afterimage.firstBug`;
  await commands.executeCommand('welcome.markStepIncomplete', `${walkthrough}#none`).then(undefined, () => {});
  await setTimeout(500);
  await commands.executeCommand('workbench.action.openWalkthrough', walkthrough);
}

/** The program of the walkthrough, beside it. */
export async function openFirstBug(context: ExtensionContext): Promise<void> {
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
