import { type Finding, LineIndex, type Report, type Span } from '@afterimage/core';
import type { Draft } from './draft.js';

/**
 * The report of one draft, at the places of another that means the same. Fixes are left behind: they were checked for
 * the old text only.
 */
export function moveReport(report: Report, from: Draft, to: Draft): Report {
  const move = spanMover(from, to);
  const moveIn = <T extends { span: Span }>(item: T): T => ({ ...item, span: move(item.span) });
  const moveFinding = (finding: Finding): Finding => ({
    ...moveIn(finding),
    related: finding.related?.map(moveIn),
    fixes: undefined,
  });
  return {
    ...report,
    properties: report.properties.map(moveIn),
    findings: report.findings.map(moveFinding),
    fixAll: undefined,
    neverRun: report.neverRun?.map(move),
    durablePoints: report.durablePoints?.map(moveIn),
  };
}

/** The parts of the two programs correspond one to one. Any other place moves with the text around it. */
function spanMover(from: Draft, to: Draft): (span: Span) => Span {
  const lines = new LineIndex(to.text);
  const shift = offsetShifter(from.text, to.text);
  const starts = new Map(from.spans.map(({ start }, index) => [start, to.spans[index].start]));
  const ends = new Map(from.spans.map(({ end }, index) => [end, to.spans[index].end]));
  return (span) => {
    if (span.end === 0) return span;
    const start = starts.get(span.start) ?? shift(span.start);
    return lines.span(start, Math.max(start, ends.get(span.end) ?? shift(span.end)));
  };
}

/** Treats all that differs between two texts as one replacement. An offset inside it goes to its start. */
function offsetShifter(before: string, after: string): (offset: number) => number {
  const shorter = Math.min(before.length, after.length);
  let [head, tail] = [0, 0];
  while (head < shorter && before[head] === after[head]) head++;
  while (tail < shorter - head && before.at(-1 - tail) === after.at(-1 - tail)) tail++;
  return (offset) => (offset >= before.length - tail ? offset + after.length - before.length : Math.min(offset, head));
}

/** Where places of one text are in another, as near as can be told when that has no program. */
export const shiftOffsets = (offsets: number[], before: string, after: string): number[] =>
  offsets.map(offsetShifter(before, after));
