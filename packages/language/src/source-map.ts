import { FILE_START, type Finding, LineIndex, type Severity, type Span } from '@afterimage/core';
import type { AstNode } from 'langium';
import type { Problem } from './problem.js';
import { type Extent, extentOf } from './syntax/tree.js';

/** Places nodes and problems in the file. What comes from an added property is put at the file's start. */
export class SourceMap {
  added = new Set<AstNode>();
  private lines?: LineIndex;

  constructor(private readonly text: string) {}

  span(at: AstNode | Extent): Span {
    const { start, end } = '$type' in at ? extentOf(at) : at;
    if (end === 0 || this.addedAround(at)) return FILE_START;
    return (this.lines ??= new LineIndex(this.text)).span(start, end);
  }

  findings(problems: readonly Problem[], severity: Severity = 'error'): Finding[] {
    return problems.map((problem) => this.finding(problem, severity)).sort((a, b) => a.span.start - b.span.start);
  }

  private finding({ at, code, message, fix }: Problem, severity: Severity): Finding {
    const span = this.span(at);
    if (this.addedAround(at)) return { code, severity, span, message: `In an added property: ${message}` };
    const fixes = fix && [{ ...fix, edits: fix.edits.map((edit) => ({ file: span.file, ...edit })) }];
    return { code, severity, span, message, ...(fixes && { fixes }) };
  }

  private addedAround(at: AstNode | Extent): boolean {
    if (this.added.size === 0 || !('$type' in at)) return false;
    return this.added.has(at) || (at.$container !== undefined && this.addedAround(at.$container));
  }
}
