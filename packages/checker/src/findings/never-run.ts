import type { Program, Span } from '@afterimage/core';

/** The outermost statements before which no run has passed. */
export function neverRun({ gaps, statements }: Program, coverage: Uint8Array): Span[] {
  const reached = new Set(gaps.filter((_, gap) => coverage[gap] === 1).map(({ before }) => before));
  const spans = gaps.flatMap(({ before }) =>
    before === undefined || reached.has(before) ? [] : [statements[before].span],
  );
  let end = -1;
  return spans.sort((a, b) => a.start - b.start).filter((span) => span.start >= end && (end = span.end) >= 0);
}
