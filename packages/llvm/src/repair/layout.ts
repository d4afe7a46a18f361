/** Puts statements into C or C++ text, with the braces and includes that they need. */
import { LineIndex, StatementLayout, type TextEdit } from '@afterimage/core';
import type { SpelledStatement } from './spelling.js';
import type { NumberedStatement, StatementTable } from './statement-table.js';

/** Other headers that declare the same. */
const ALSO_DECLARED_IN: Record<string, RegExp> = {
  'immintrin.h': /\b(?:imm|x86)intrin\.h/,
  'stdint.h': /\b(?:stdint\.h|cstdint|inttypes\.h)/,
};

const LEADING_COMMENTS = /^(?:\s|\/\/.*|\/\*[^]*?\*\/)*/;

export class CLayout {
  private readonly layout: StatementLayout;

  constructor(private readonly table: StatementTable) {
    this.layout = new StatementLayout(table.sources, table);
  }

  besideGap(gap: number): NumberedStatement {
    const { after, before } = this.table.gaps[gap];
    return this.table.numbered[(after ?? before)!];
  }

  insertions(byGap: ReadonlyMap<number, SpelledStatement[]>): TextEdit[] {
    const { table, layout } = this;
    const needsBraces = new Set(
      [...byGap.keys()].filter((gap) => !table.blocks[gap].hasBraces).map((gap) => this.besideGap(gap)),
    );
    const statements = [...new Set([...byGap.keys()].map((gap) => this.besideGap(gap)))].sort(
      (a, b) => a.number - b.number,
    );
    const textsAt = (gap: number | undefined, own: NumberedStatement): TextEdit[] =>
      gap !== undefined && byGap.has(gap) && this.besideGap(gap) === own
        ? layout.insertions(byGap.get(gap)!.map(({ text }) => ({ gap, text })))
        : [];
    // Where edits meet, the outer statement opens first and closes last.
    const sides = statements.map((own) => {
      const [before, after] = [textsAt(own.gapBefore, own), textsAt(own.gapAfter, own)];
      const [open, close] = needsBraces.has(own) ? this.braces(own, after) : [];
      return { opening: open ? [open, ...before] : before, closing: close ? [...after, close] : after };
    });
    const edits = [
      ...this.includes(byGap),
      ...sides.flatMap(({ opening }) => opening),
      ...sides.reverse().flatMap(({ closing }) => closing),
    ];
    return joined(edits);
  }

  /** The only statement of a body leaves `{}` behind. */
  replacements(changes: readonly { statement: number; text?: string }[]): TextEdit[] {
    const { numbered, blocks } = this.table;
    const isOnly = (statement: number): boolean => blocks[numbered[statement].gapBefore ?? -1]?.hasBraces !== true;
    // Before C23, a label needs a statement.
    const filler = (statement: number): string | undefined =>
      isOnly(statement) ? '{}' : this.tokenBefore(numbered[statement]) === ':' ? ';' : undefined;
    return this.layout.replacements(
      changes.map(({ statement, text }) => ({ statement, text: text ?? filler(statement) })),
    );
  }

  private tokenBefore({ file, syntax }: NumberedStatement): string {
    return this.table.outlines[file].tokens[syntax.from - 1].text;
  }

  private braces({ number, file, syntax }: NumberedStatement, after: TextEdit[]): [TextEdit, TextEdit] {
    const { table, layout } = this;
    const { span } = table.statements[number];
    const { tokens } = table.outlines[file];
    const at = (offset: number, text: string): TextEdit => ({ file, start: offset, end: offset, text });
    const { indentation, rest, newline } = layout.surroundings(span);
    if (indentation === undefined) return [at(span.start, '{ '), at(span.end, ' }')];
    const head = tokens[syntax.from - 1];
    const lines = new LineIndex(table.sources[file].text);
    const keyword = head.text === ')' ? tokens[head.partner! - 1] : head;
    const outer = /^\s*/.exec(lines.lineText(lines.lineAt(keyword.start)))![0];
    const end = after.at(0)?.end ?? span.end + (/^\s*(?:\/\/.*[^\\])?$/.test(rest) ? rest.length : 0);
    return [at(head.end, ' {'), at(end, `${newline}${outer}}`)];
  }

  /** Each goes after the last include that is compiled whenever its statement is. */
  private includes(byGap: ReadonlyMap<number, SpelledStatement[]>): TextEdit[] {
    const edits = new Map<string, TextEdit>();
    for (const [gap, statements] of [...byGap].sort(
      ([a], [b]) => this.besideGap(a).number - this.besideGap(b).number,
    )) {
      const { file, syntax, number } = this.besideGap(gap);
      const { tokens, directives, functions } = this.table.outlines[file];
      const start = Math.min(
        ...functions
          .filter(({ from, to }) => from <= syntax.from && syntax.from < to)
          .map(({ from }) => tokens[from].start),
      );
      const active = directives.filter(({ end, branchEnd }) => end <= start && start < branchEnd);
      const { newline } = this.layout.surroundings(this.table.statements[number].span);
      for (const { text, headers = [] } of statements)
        for (const header of headers) {
          const isIncluded = active.some(
            ({ name, rest }) => name === 'include' && (ALSO_DECLARED_IN[header]?.test(rest) ?? rest.includes(header)),
          );
          const isUsed = tokens.some((token) => token.start < start && text.startsWith(`${token.text}(`));
          if (isIncluded || (isUsed && header !== 'stdint.h') || edits.has(`${file} ${header}`)) continue;
          const firstCode = tokens[0].start;
          const last =
            active.findLast(({ name, rest, end }) => name === 'include' && end <= firstCode && rest.startsWith('<')) ??
            active.findLast(({ end }) => end <= firstCode);
          const line = `#include <${header}>`;
          const offset = last?.end ?? LEADING_COMMENTS.exec(this.table.sources[file].text)![0].length;
          edits.set(`${file} ${header}`, {
            file,
            start: offset,
            end: offset,
            text: last ? newline + line : line + newline,
          });
        }
    }
    return [...edits.values()];
  }
}

/** In order, with one edit for each offset. */
function joined(edits: TextEdit[]): TextEdit[] {
  const all: TextEdit[] = [];
  for (const edit of edits.toSorted((a, b) => a.file - b.file || a.start - b.start)) {
    const last = all.at(-1);
    if (last?.file === edit.file && last.start === edit.start)
      all[all.length - 1] = { ...last, text: last.text + edit.text };
    else all.push(edit);
  }
  return all;
}
