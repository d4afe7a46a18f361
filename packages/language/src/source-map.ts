import {
  compareSpans,
  FILE_START,
  type Finding,
  type Fix,
  LineIndex,
  MAIN_FILE,
  type Severity,
  type Sources,
  type Span,
} from '@afterimage/core';
import type { Problem, ProblemFix } from './problem.js';
import { extentOf, type TextOrigin, textOriginOf } from './syntax/tree.js';

/**
 * Places nodes and problems in the user's files. What is added from outside is put at the start of the main
 * file, and what comes from the library at its import.
 */
export class SourceMap {
  private readonly lines: LineIndex[] = [];

  constructor(private readonly sources: Sources) {}

  span(at: Problem['at']): Span {
    const origin = originAt(at);
    if (origin.kind === 'added') return FILE_START;
    if (origin.kind === 'library') return this.span(origin.importedAt);
    const { file } = origin;
    const { start, end } = '$type' in at ? extentOf(at) : at;
    if (end === 0) return { ...FILE_START, file };
    return (this.lines[file] ??= new LineIndex(this.sources[file].text, file)).span(start, end);
  }

  findings(problems: readonly Problem[], severity: Severity = 'error'): Finding[] {
    return problems.map((problem) => this.finding(problem, severity)).sort((a, b) => compareSpans(a.span, b.span));
  }

  private finding({ at, code, message, fix }: Problem, severity: Severity): Finding {
    const [span, origin] = [this.span(at), originAt(at)];
    if (origin.kind === 'added') return { code, severity, span, message: `In ${origin.noun}: ${message}` };
    if (origin.kind === 'library') return { code, severity, span, message: `In '${origin.path}': ${message}` };
    const placed = fix && placeFix(fix, fix.within ? textOriginOf(fix.within) : origin);
    return { code, severity, span, message, ...(placed && { fixes: [placed] }) };
  }
}

const originAt = (at: Problem['at']): TextOrigin =>
  '$type' in at ? textOriginOf(at) : { kind: 'file', file: at.file ?? MAIN_FILE, path: '' };

const placeFix = ({ title, edits }: ProblemFix, origin: TextOrigin): Fix | undefined =>
  origin.kind === 'file' ? { title, edits: edits.map((edit) => ({ file: origin.file, ...edit })) } : undefined;
