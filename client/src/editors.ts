import type { Span } from '@afterimage/core';
import { Range, Selection, type TextEditor, TextEditorRevealType, Uri, ViewColumn, window, workspace } from 'vscode';
import { replaceFile } from './files.js';
import { followSpan } from './follow.js';

/** The active one, if the file is shown twice. */
export const editorShowing = (uri: Uri): TextEditor | undefined =>
  [window.activeTextEditor, ...window.visibleTextEditors].find(
    (editor) => editor?.document.uri.toString() === uri.toString(),
  );

interface RevealOptions {
  /** The text that the span is in. The file may have been edited since. */
  source?: string;
  focus: boolean;
  awayFrom?: ViewColumn;
}

/** Selects a span in an editor that already shows the file, or else in one that does not cover the panel. */
export async function reveal(uri: Uri, span: Span, options: RevealOptions): Promise<void> {
  const shown = editorShowing(uri);
  const viewColumn = shown?.viewColumn ?? (options.awayFrom === ViewColumn.One ? ViewColumn.Two : ViewColumn.One);
  const editor =
    shown && !options.focus
      ? shown
      : await window.showTextDocument(uri, {
          viewColumn,
          preserveFocus: !options.focus,
        });
  const { document } = editor;
  const { start, end } = followSpan(span, options.source ?? document.getText(), document.getText());
  const range = new Range(document.positionAt(start), document.positionAt(end));
  // The cursor goes to the start, where it is still inside the statement.
  editor.selection = new Selection(range.end, range.start);
  editor.revealRange(range, TextEditorRevealType.InCenterIfOutsideViewport);
}

/** Asks where to save a picture, and proposes the folder of its program. */
export async function saveAs(fileName: string, content: string, program: Uri | undefined): Promise<void> {
  const folder = program?.scheme === 'file' ? Uri.joinPath(program, '..') : workspace.workspaceFolders?.[0]?.uri;
  const target = await window.showSaveDialog({
    defaultUri: folder && Uri.joinPath(folder, fileName),
  });
  if (!target) return;
  try {
    await replaceFile(target, content);
  } catch (error) {
    void window.showErrorMessage(`Could not save the witness: ${(error as Error).message}`);
  }
}
