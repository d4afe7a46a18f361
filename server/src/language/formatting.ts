import { format } from '@afterimage/language';
import { scan } from '@afterimage/language/analysis';
import type { TextEdit } from 'vscode-languageserver';
import type { TextDocument } from 'vscode-languageserver-textdocument';
import { rangeIn } from '../range.js';

/** One edit for each stretch of white space that changes, so that cursors and markers stay on their tokens. */
export function formattingEdits(document: TextDocument): TextEdit[] | undefined {
  const text = document.getText();
  const formatted = format(text).text;
  if (formatted === undefined) return undefined;
  const wanted = spacesIn(formatted);
  return spacesIn(text).flatMap((space, index) => {
    const newText = formatted.slice(wanted[index].start, wanted[index].end);
    return newText === text.slice(space.start, space.end) ? [] : [{ range: rangeIn(document, space), newText }];
  });
}

/** What lies before each token, and after the last. */
function spacesIn(text: string): { start: number; end: number }[] {
  const tokens = scan(text);
  const ends = tokens.map(({ start, end }) => start + text.slice(start, end).trimEnd().length);
  return [0, ...ends].map((start, index) => ({ start, end: tokens[index]?.start ?? text.length }));
}
