import { applyEdits } from '@afterimage/core';
import type { Position, Range, TextEdit } from 'vscode-languageserver';
import { TextDocument } from 'vscode-languageserver-textdocument';
import type { TextInProgram } from '../../src/language/analyzed.js';

/** The first of some files, which are named by their keys, or one of the others. */
export function programOf(files: Record<string, string>, file = 0): TextInProgram {
  const sources = Object.entries(files).map(([path, text]) => ({ path, text }));
  const documents = sources.map(({ path, text }) => TextDocument.create(`file:///${path}`, 'pmem', 1, text));
  return { sources, documentAt: (index) => documents[index], document: documents[file], file };
}

export const textOf = (text: string): TextInProgram => programOf({ 'a.pmem': text });

/** A text, with the cursor where it has `¦`. */
export function at(marked: string): [TextInProgram, Position] {
  const text = textOf(marked.replace('¦', ''));
  return [text, text.document.positionAt(marked.indexOf('¦'))];
}

/** The text with each range put between « and ». */
export function marked(text: TextInProgram, ranges: Range[]): string {
  const { document } = text;
  const edits = ranges.map((range) => ({ range, newText: `«${document.getText(range)}»` }));
  return edited(text, edits);
}

export function edited({ document }: TextInProgram, edits: TextEdit[]): string {
  const offsets = edits.map(({ range, newText }) => ({
    start: document.offsetAt(range.start),
    end: document.offsetAt(range.end),
    text: newText,
  }));
  return applyEdits(document.getText(), offsets);
}
