import { applyEdits } from '@afterimage/core';
import type { Position, Range, TextEdit } from 'vscode-languageserver';
import { TextDocument } from 'vscode-languageserver-textdocument';

export const documentOf = (text: string): TextDocument => TextDocument.create('file:///a.pmem', 'pmem', 1, text);

/** A document, with the cursor where the text has `¦`. */
export function at(marked: string): [TextDocument, Position] {
  const document = documentOf(marked.replace('¦', ''));
  return [document, document.positionAt(marked.indexOf('¦'))];
}

/** The text with each range put between « and ». */
export function marked(document: TextDocument, ranges: Range[]): string {
  const edits = ranges.map((range) => ({ range, newText: `«${document.getText(range)}»` }));
  return edited(document, edits);
}

export function edited(document: TextDocument, edits: TextEdit[]): string {
  const offsets = edits.map(({ range, newText }) => ({
    start: document.offsetAt(range.start),
    end: document.offsetAt(range.end),
    text: newText,
  }));
  return applyEdits(document.getText(), offsets);
}
