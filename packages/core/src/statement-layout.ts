import type { SourceInfo } from './source-info.js';
import { compareSpans, LineIndex, type Sources, type Span, type TextEdit } from './source.js';

/** Blanks and comments that end on this line. */
const TRIVIA = /^(?:\s|\/\*(?:(?!\*\/).)*\*\/)*(?:\/\/(?:.*[^\\])?)?$/;

/** Where statements go in a text with C's comments and blocks, so that comments, indentation and line endings stay. */
export class StatementLayout {
  private readonly indexes: (LineIndex | undefined)[] = [];

  constructor(
    private readonly sources: Sources,
    private readonly info: Pick<SourceInfo, 'gaps' | 'statements'>,
  ) {}

  textOf({ file, start, end }: Span): string {
    return this.sources[file].text.slice(start, end);
  }

  /** One edit for each gap. Nothing is deleted, and a statement that has a line to itself keeps it. */
  insertions(added: readonly { gap: number; text: string }[]): TextEdit[] {
    const byGap = new Map<number, string[]>();
    for (const { gap, text } of added) byGap.set(gap, [...(byGap.get(gap) ?? []), text]);
    return [...byGap].map(([gap, statements]): TextEdit => {
      const { after, before } = this.info.gaps[gap];
      const { span } = this.info.statements[(after ?? before)!];
      const at = (offset: number, text: string): TextEdit => ({ file: span.file, start: offset, end: offset, text });
      const { indentation, rest, newline } = this.surroundings(span);
      if (after === undefined) {
        const separator = indentation === undefined ? ' ' : newline + indentation;
        return at(span.start, statements.map((each) => each + separator).join(''));
      }
      if (indentation === undefined || !TRIVIA.test(rest)) return at(span.end, ` ${statements.join(' ')}`);
      return at(span.end + rest.length, statements.map((each) => newline + indentation + each).join(''));
    });
  }

  /** A statement without a new text is removed, with its line if nothing else is on it. Comments stay. */
  replacements(changes: readonly { statement: number; text?: string }[]): TextEdit[] {
    const placed = changes.map(({ statement, text }) => ({ ...this.info.statements[statement].span, text }));
    const stretches: Span[] = [];
    for (const span of placed.filter(({ text }) => text === undefined).sort(compareSpans)) {
      const last = stretches.at(-1);
      if (last?.file === span.file && /^[ \t]*$/.test(this.textOf({ ...span, start: last.end, end: span.start })))
        stretches[stretches.length - 1] = this.linesOf(span).span(last.start, span.end);
      else stretches.push(span);
    }
    return [
      ...placed.flatMap(({ file, start, end, text }) => (text === undefined ? [] : [{ file, start, end, text }])),
      ...stretches.map((span) => this.removal(span)),
    ].sort((a, b) => a.file - b.file || a.start - b.start);
  }

  /** `indentation` is undefined unless the span begins its line; `rest` is what follows it on its last line. */
  surroundings(span: Span): { indentation?: string; rest: string; newline: string } {
    const { text } = this.sources[span.file];
    const lines = this.linesOf(span);
    const lead = text.slice(lines.lineStart(span.line), span.start);
    const rest = lines.lineText(span.endLine).slice(span.endColumn - 1);
    const ending = /\r\n?|\n/;
    const newline = (ending.exec(text.slice(span.end)) ?? ending.exec(text))?.[0] ?? '\n';
    return { indentation: lead.trim() === '' ? lead : undefined, rest, newline };
  }

  private removal(span: Span): TextEdit {
    const between = (start: number, end: number): TextEdit => ({ file: span.file, start, end, text: '' });
    const { indentation, rest } = this.surroundings(span);
    const lines = this.linesOf(span);
    if (rest.trim() !== '') return between(span.start, span.end + rest.search(/\S/));
    if (indentation === undefined)
      return between(this.textOf({ ...span, start: 0, end: span.start }).trimEnd().length, span.end);
    return between(lines.lineStart(span.line), lines.lineStart(span.endLine + 1));
  }

  private linesOf({ file }: Span): LineIndex {
    return (this.indexes[file] ??= new LineIndex(this.sources[file].text, file));
  }
}
