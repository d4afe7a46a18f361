import { compareSpans, type SourceInfo, type Span } from '@afterimage/core';

/** The outermost statements before which no run has passed. */
export function neverRun({ gaps, statements }: SourceInfo, coverage: Uint8Array): Span[] {
  const reached = new Set(
    gaps.filter(({ passedByInit }, gap) => passedByInit ?? coverage[gap] === 1).map(({ before }) => before),
  );
  const spans = gaps.flatMap(({ before }) =>
    before === undefined || reached.has(before) ? [] : [statements[before].span],
  );
  const outermost: Span[] = [];
  for (const span of spans.sort(compareSpans)) {
    const last = outermost.at(-1);
    if (last?.file !== span.file || span.start >= last.end) outermost.push(span);
  }
  return outermost;
}
