import type { Verdict } from '@afterimage/core/editor';
import { Disposable, type ExtensionContext, Range, type TextEditor, Uri, window, workspace } from 'vscode';
import type { Server } from './server.js';

/** The marks differ in shape as well as colour. */
const MARKS: Record<string, Verdict[]> = {
  holds: ['holds'],
  fails: ['fails'],
  checking: ['checking'],
  incomplete: ['incomplete'],
  unknown: ['out-of-date', 'unchecked'],
};

/** Each property's verdict beside its line. */
export function showGutterMarks({ extensionUri }: ExtensionContext, server: Server): Disposable {
  const decorations = Object.entries(MARKS).map(([mark, verdicts]) => ({
    verdicts,
    type: window.createTextEditorDecorationType({
      gutterIconPath: Uri.joinPath(extensionUri, 'client', 'media', `${mark}.svg`),
      gutterIconSize: 'auto',
    }),
  }));

  const decorate = (editor: TextEditor): void => {
    const { uri, version } = editor.document;
    const status = server.status(uri.toString());
    // The editor moves marks along by itself, and a status for this text is on its way.
    if (status && status.version !== version) return;
    const enabled = workspace.getConfiguration('afterimage').get('gutter');
    const properties = enabled && status ? status.properties : [];
    for (const { verdicts, type } of decorations) {
      const lines = properties.filter(({ verdict }) => verdicts.includes(verdict));
      editor.setDecorations(
        type,
        lines.map(({ line }) => new Range(line, 0, line, 0)),
      );
    }
  };
  const update = (): void => window.visibleTextEditors.forEach(decorate);

  return Disposable.from(
    ...decorations.map(({ type }) => type),
    server.onStatus(update),
    window.onDidChangeVisibleTextEditors(update),
    workspace.onDidChangeConfiguration(update),
  );
}
