import type { ModelName } from '@afterimage/core';
import { modelNamed } from '@afterimage/models';
import { commands, Disposable, type ExtensionContext, type QuickPickItem, window } from 'vscode';
import { isC, isHeader } from './c/documents.js';
import { newHarness } from './c/harness.js';
import { addIncludePath } from './c/include-path.js';
import { newFromExample } from './examples.js';
import { openManual } from './manual.js';
import type { EditorPanel } from './panel.js';
import type { Server } from './server.js';
import { openFirstBug, openFirstCBug, openWalkthrough } from './walkthrough.js';

export function registerCommands(context: ExtensionContext, server: Server, panel: EditorPanel): Disposable {
  const withFile = (action: (uri: string) => unknown) => (): unknown => {
    const uri = panel.activeUri ?? panel.lastUri;
    return uri === undefined
      ? window.showInformationMessage('Open a .pmem or .litmus file, or a C harness, first.')
      : action(uri);
  };
  const showTab = (tab: 'witness' | 'states' | 'cursor' | 'models'): (() => unknown) =>
    withFile((uri) => panel.show(uri, { kind: 'tab', tab }));

  const handlers: Record<string, (argument: string) => unknown> = {
    check: () => checkUnknownCFile(server) ?? withFile((uri) => server.execute('afterimage.server.check', uri))(),
    stop: () => server.running && server.execute('afterimage.server.stop'),
    pickModel: withFile((uri) => pickModel(server, uri)),
    showWitness: showTab('witness'),
    showStates: showTab('states'),
    showStatesAtCursor: showTab('cursor'),
    compareModels: showTab('models'),
    exportSvg: () => panel.export('svg'),
    exportDot: () => panel.export('dot'),
    exportTikz: () => panel.export('tikz'),
    copyWitness: () => panel.export('text'),
    newFromExample: () => newFromExample(context),
    newHarness,
    addIncludePath: () => addIncludePath(context),
    openFirstCBug: () => openFirstCBug(context),
    openFirstBug: () => openFirstBug(context),
    openManual: (code) => openManual(context, code),
    openWalkthrough: () => openWalkthrough(context),
  };
  return Disposable.from(
    ...Object.entries(handlers).map(([name, handler]) => commands.registerCommand(`afterimage.${name}`, handler)),
  );
}

/** Gives undefined unless the active file is C or C++, and is no part of a program that is checked. */
function checkUnknownCFile(server: Server): Thenable<unknown> | undefined {
  const document = window.activeTextEditor?.document;
  if (!document || !isC(document) || server.status(document.uri.toString())) return undefined;
  if (!isHeader(document)) return server.execute('afterimage.server.check', document.uri.toString());
  return window
    .showInformationMessage(
      'A header is checked through a harness that includes it. Open one, or write one.',
      'Write a Harness',
    )
    .then((answer) => answer && newHarness());
}

/** The choice lasts while the file is open, and leaves its text alone. */
async function pickModel(server: Server, uri: string): Promise<void> {
  const status = server.status(uri);
  if (!status) return;
  const items: (QuickPickItem & { model?: ModelName })[] = status.fittingModels.map((model) => ({
    model,
    label: model,
    description: model === status.model ? 'in use' : undefined,
    detail: modelNamed(model).summary,
  }));
  if (status.modelOverridden) items.unshift({ label: '$(discard) The model of the file' });
  const picked = await window.showQuickPick(items, {
    placeHolder: 'Check this file under which model?',
  });
  if (picked) await server.execute('afterimage.server.setModel', uri, picked.model);
}
