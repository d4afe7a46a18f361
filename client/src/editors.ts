import type { Span } from '@afterimage/core';
import { Range, Selection, type TextEditor, TextEditorRevealType, Uri, ViewColumn, window, workspace } from 'vscode';

export const editorShowing = (uri: Uri): TextEditor | undefined =>
  window.visibleTextEditors.find(({ document }) => document.uri.toString() === uri.toString());

/** Selects a span in an editor that already shows the file, or else in one that does not cover the panel. */
export async function reveal(uri: Uri, span: Span, options: { focus: boolean; awayFrom?: ViewColumn }): Promise<void> {
  const shown = editorShowing(uri);
  const viewColumn = shown?.viewColumn ?? (options.awayFrom === ViewColumn.One ? ViewColumn.Two : ViewColumn.One);
  const editor =
    shown && !options.focus ? shown : await window.showTextDocument(uri, { viewColumn, preserveFocus: !options.focus });
  const range = new Range(span.line - 1, span.column - 1, span.endLine - 1, span.endColumn - 1);
  // The cursor goes to the start, where it is still inside the statement.
  editor.selection = new Selection(range.end, range.start);
  editor.revealRange(range, TextEditorRevealType.InCenterIfOutsideViewport);
}

/** Asks where to save a picture, and proposes the folder of its program. */
export async function saveAs(fileName: string, content: string, program: Uri | undefined): Promise<void> {
  const folder = program?.scheme === 'file' ? Uri.joinPath(program, '..') : workspace.workspaceFolders?.[0]?.uri;
  const target = await window.showSaveDialog({ defaultUri: folder && Uri.joinPath(folder, fileName) });
  if (!target) return;
  try {
    await workspace.fs.writeFile(target, new TextEncoder().encode(content));
  } catch (error) {
    void window.showErrorMessage(`Could not save the witness: ${(error as Error).message}`);
  }
}
