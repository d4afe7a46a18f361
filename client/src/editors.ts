import type { Span, TextEdit } from '@afterimage/core';
import { followSpan } from '@afterimage/viewer';
import {
  Range,
  Selection,
  type TextEditor,
  TextEditorRevealType,
  Uri,
  ViewColumn,
  window,
  workspace,
  WorkspaceEdit,
} from 'vscode';
import { replaceFile } from './files.js';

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

/** Edits the files, unless one of them is no longer the text that the fix was checked for. Says whether it did. */
export async function applyFix(files: { uri: string; text: string }[], edits: TextEdit[]): Promise<boolean> {
  const change = new WorkspaceEdit();
  for (const { file, start, end, text } of edits) {
    const document = await workspace.openTextDocument(Uri.parse(files[file].uri));
    if (document.getText() !== files[file].text) {
      void window.showInformationMessage('The text has changed since this fix was found. Check it again.');
      return false;
    }
    change.replace(document.uri, new Range(document.positionAt(start), document.positionAt(end)), text);
  }
  return workspace.applyEdit(change);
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
