import { LineIndex, MAIN_FILE, type Span, type TextEdit } from '@afterimage/core';
import { inProgramOrder, type Insertion, targetText } from './insertion.js';
import { spellingOf } from './spelling.js';
import type { Source } from '../joined.js';

/** Blanks and comments that end on this line. */
const TRIVIA = /^(?:\s|\/\*(?:(?!\*\/).)*\*\/)*(?:\/\/.*)?$/;

/** Writes insertions into the text. Nothing is deleted, and a statement that has a line to itself keeps it. */
export function insertionEdits(source: Source, insertions: readonly Insertion[]): TextEdit[] {
  const spell = spellingOf(source);
  const ending = source.notation ? '' : ';';
  const byGap = new Map<number, string[]>();
  for (const each of inProgramOrder(insertions))
    byGap.set(each.gap, [...(byGap.get(each.gap) ?? []), spell(each.kind, targetText(each)) + ending]);
  return source.notation?.insert(byGap) ?? statementEdits(source, byGap);
}

/** The same for any statements, given as text for each gap. */
export function statementEdits({ program, text }: Source, byGap: ReadonlyMap<number, string[]>): TextEdit[] {
  const lines = new LineIndex(text);
  return [...byGap].map(([gap, statements]): TextEdit => {
    const { after, before } = program.gaps[gap];
    const { span } = program.statements[(after ?? before)!];
    const at = (offset: number, added: string): TextEdit => ({
      file: MAIN_FILE,
      start: offset,
      end: offset,
      text: added,
    });
    const { indentation, rest, newline } = surroundings(text, lines, span);
    if (after === undefined) {
      const separator = indentation === undefined ? ' ' : newline + indentation;
      return at(span.start, statements.map((each) => each + separator).join(''));
    }
    if (indentation === undefined || !TRIVIA.test(rest)) return at(span.end, ` ${statements.join(' ')}`);
    return at(span.end + rest.length, statements.map((each) => newline + indentation + each).join(''));
  });
}

/** Removes statements, given in source order, with their line if nothing else is on it. Comments stay. */
export function removalEdits(text: string, statements: Span[]): TextEdit[] {
  const lines = new LineIndex(text);
  const stretches: Span[] = [];
  for (const span of statements) {
    const last = stretches.at(-1);
    if (!last || !/^[ \t]*$/.test(text.slice(last.end, span.start))) stretches.push(span);
    else stretches[stretches.length - 1] = lines.span(last.start, span.end);
  }
  return stretches.map((span) => {
    const { indentation, rest } = surroundings(text, lines, span);
    if (rest.trim() !== '') return { file: MAIN_FILE, start: span.start, end: span.end + rest.search(/\S/), text: '' };
    if (indentation === undefined)
      return { file: MAIN_FILE, start: text.slice(0, span.start).trimEnd().length, end: span.end, text: '' };
    return { file: MAIN_FILE, start: lines.lineStart(span.line), end: lines.lineStart(span.endLine + 1), text: '' };
  });
}

/** Where an offset of the original text is after the edits. */
export const offsetAfter = (edits: readonly TextEdit[], offset: number): number =>
  edits.reduce((moved, { start, end, text }) => (end <= offset ? moved + text.length - (end - start) : moved), offset);

/** A title such as "Insert 'flushopt(data); sfence' after line 5". */
export function titleOf(source: Source, insertions: readonly Insertion[]): string {
  const { program } = source;
  const spell = spellingOf(source);
  if (insertions.length > 4) return `Insert ${insertions.length} flushes and fences`;
  const placed = inProgramOrder(insertions).map((each) => {
    const { after, before } = program.gaps[each.gap];
    const { span } = program.statements[(after ?? before)!];
    const [side, line] = after === undefined ? ['before', span.line] : ['after', span.endLine];
    return { line, place: `${side} line ${line}`, code: spell(each.kind, targetText(each)) };
  });
  const places = new Map<string, string[]>();
  for (const { place, code } of placed.sort((a, b) => a.line - b.line))
    places.set(place, [...(places.get(place) ?? []), code]);
  return `Insert ${[...places].map(([place, code]) => `'${code.join('; ')}' ${place}`).join(' and ')}`;
}

/** `indentation` is undefined unless the statement begins its line; `rest` is what follows it on its last line. */
function surroundings(
  text: string,
  lines: LineIndex,
  span: Span,
): { indentation?: string; rest: string; newline: string } {
  const lead = text.slice(lines.lineStart(span.line), span.start);
  const rest = lines.lineText(span.endLine).slice(span.endColumn - 1);
  const ending = /\r\n?|\n/;
  const newline = (ending.exec(text.slice(span.end)) ?? ending.exec(text))?.[0] ?? '\n';
  return { indentation: lead.trim() === '' ? lead : undefined, rest, newline };
}
