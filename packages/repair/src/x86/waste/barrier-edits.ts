import type { BarrierKind, TextEdit } from '@afterimage/core';
import type { EditableSource } from '../../editing.js';
import type { WrittenBarrier } from '../code/editable-code.js';
import { COSTS } from '../code/insertion.js';

export const costOf = (barriers: readonly WrittenBarrier[]): number =>
  barriers.reduce((sum, { kind, size }) => sum + COSTS[kind] * size, 0);

/** Rewrites each statement of `before` so that it has just its barriers of `after`, which may be of a weaker kind. */
export function barrierEdits(
  { notation }: EditableSource,
  before: readonly WrittenBarrier[],
  after: readonly WrittenBarrier[],
): TextEdit[] {
  const kindsIn = (barriers: readonly WrittenBarrier[], statement: number): BarrierKind[] =>
    barriers.filter((each) => each.statement === statement).map(({ kind }) => kind);
  return notation.replace(
    [...new Set(before.map(({ statement }) => statement))]
      .filter((statement) => kindsIn(before, statement).join() !== kindsIn(after, statement).join())
      .map((statement) => ({ statement, kind: kindsIn(after, statement).at(0) })),
  );
}
