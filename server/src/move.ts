import { type Finding, LineIndex, type Report, type Span } from '@afterimage/core';
import type { Draft } from './draft.js';

/**
 * The report of one draft, at the places of another that means the same. Fixes are left behind: they were checked for
 * the old text only.
 */
export function moveReport(report: Report, from: Draft, to: Draft): Report {
  const move = spanMover(from, to);
  const moveIn = <T extends { span: Span }>(item: T): T => ({
    ...item,
    span: move(item.span),
  });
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
export function spanMover(from: Draft, to: Draft): (span: Span) => Span {
  const movers = from.sources.map(({ text: before }, file) => {
    const after = to.sources[file].text;
    if (before === after) return (span: Span) => span;
    const lines = new LineIndex(after, file);
    const shift = offsetShifter(before, after);
    const pairs = from.anchors.flatMap((span, index) => (span.file === file ? [[span, to.anchors[index]]] : []));
    const starts = new Map(pairs.map(([old, present]) => [old.start, present.start]));
    const ends = new Map(pairs.map(([old, present]) => [old.end, present.end]));
    return (span: Span) => {
      const start = starts.get(span.start) ?? shift(span.start);
      return lines.span(start, Math.max(start, ends.get(span.end) ?? shift(span.end)));
    };
  });
  return (span) => (span.end === 0 ? span : movers[span.file](span));
}

/** Treats all that differs between two texts as one replacement. An offset inside it goes to its start. */
export function offsetShifter(before: string, after: string): (offset: number) => number {
  const shorter = Math.min(before.length, after.length);
  let [head, tail] = [0, 0];
  while (head < shorter && before[head] === after[head]) head++;
  while (tail < shorter - head && before.at(-1 - tail) === after.at(-1 - tail)) tail++;
  return (offset) => (offset >= before.length - tail ? offset + after.length - before.length : Math.min(offset, head));
}
