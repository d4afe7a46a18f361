import { type Gap, LineIndex, type Sources, type Span, type Statement } from '@afterimage/core';
import { type CBlock, type COutline, type CStatement, outlineOf } from './outline.js';

/** A statement with its place among those of all files. */
export interface NumberedStatement {
  number: number;
  file: number;
  syntax: CStatement;
  gapBefore?: number;
  gapAfter?: number;
}

/** The statements of the user's functions, and the gaps between them, as `SourceInfo` lists them. */
export class StatementTable {
  readonly statements: Statement[] = [];
  readonly gaps: Gap[] = [];
  /** By file. */
  readonly outlines: COutline[];
  readonly numbered: NumberedStatement[] = [];
  /** By gap. */
  readonly blocks: CBlock[] = [];
  private readonly bySyntax = new Map<CStatement, NumberedStatement>();

  constructor(readonly sources: Sources) {
    this.outlines = sources.map(({ path, text, readOnly }) => outlineOf(readOnly || /\.pmem$/i.test(path) ? '' : text));
    this.outlines.forEach(({ tokens, statements, functions }, file) => {
      const lines = new LineIndex(sources[file].text, file);
      for (const syntax of statements) {
        const isCall = syntax.kind === 'simple' && tokens[syntax.from + 1]?.partner === syntax.head.to - 1;
        const span = lines.span(tokens[syntax.from].start, tokens[syntax.to - 1].end);
        const number = this.statements.push({ span, ...(isCall && { builtin: tokens[syntax.from].text }) }) - 1;
        this.numbered.push({ number, file, syntax });
        this.bySyntax.set(syntax, this.numbered[number]);
      }
      for (const { body } of functions) this.addGaps(body);
      for (const { bodies } of statements) for (const body of bodies) this.addGaps(body);
    });
  }

  of(syntax: CStatement): NumberedStatement {
    return this.bySyntax.get(syntax)!;
  }

  /** The innermost one that holds a position. */
  at({ file, start }: Pick<Span, 'file' | 'start'>): NumberedStatement | undefined {
    const { tokens, statements } = this.outlines[file];
    let [low, high] = [-1, statements.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (tokens[statements[middle].from].start <= start) low = middle;
      else high = middle - 1;
    }
    // An earlier one may reach further: a loop, or a call with a lambda.
    while (low >= 0 && tokens[statements[low].to - 1].end <= start) low--;
    return low < 0 ? undefined : this.of(statements[low]);
  }

  /** For `Origin.statement`. Findings are shown there, so it is a simple statement that starts on the same line, or -1. */
  numberFor(span: Span): number {
    const found = this.at(span);
    const isSimple = found?.syntax.kind === 'simple' || found?.syntax.kind === 'jump';
    return isSimple && this.statements[found.number].span.line === span.line ? found.number : -1;
  }

  private addGaps(block: CBlock): void {
    const add = (after?: NumberedStatement, before?: NumberedStatement): void => {
      const gap =
        this.gaps.push({ ...(after && { after: after.number }), ...(before && { before: before.number }) }) - 1;
      this.blocks.push(block);
      if (after) after.gapAfter = gap;
      if (before) before.gapBefore = gap;
    };
    let previous: NumberedStatement | undefined;
    for (const syntax of block.statements) {
      if (previous && syntax.startsAnew) add(previous);
      add(syntax.startsAnew ? undefined : previous, this.of(syntax));
      previous = this.of(syntax);
    }
    if (previous) add(previous);
  }
}
