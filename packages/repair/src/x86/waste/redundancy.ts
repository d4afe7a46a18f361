import type { Job, Verdicts } from '@afterimage/checker';
import { crashBound, type Program } from '@afterimage/core';
import type { EditableCode, WrittenBarrier } from '../code/editable-code.js';
import { isFlush } from '../code/insertion.js';
import { ObservedBehaviour } from './behaviour.js';

/** One crash cannot show what the order of recovery's own stores is for. */
export const mayServeRecovery = (program: Program, { runByRecovery }: WrittenBarrier): boolean =>
  runByRecovery && crashBound(program) < 2;

/**
 * Yields barriers that can all go together, until no further one can. Deleting only adds states, so a barrier that
 * keeps one away need not be tried again. One that only protects a racing flush may follow that flush.
 */
export function* redundantBarriers(
  code: EditableCode,
  verdicts: Verdicts,
  barriers: readonly WrittenBarrier[],
  job: Job,
  alsoSafe: (removed: WrittenBarrier[]) => boolean = () => true,
): Iterable<WrittenBarrier> {
  // Of two that do the same work, the later one is the surprise.
  let candidates = barriers
    .filter((each) => !mayServeRecovery(code.program, each) && !each.hasSideEffects)
    .reverse()
    .sort((a, b) => +isFlush(b.kind) - +isFlush(a.kind));
  if (candidates.length === 0) return;
  const behaviour = new ObservedBehaviour(code, verdicts, job);
  const removed: WrittenBarrier[] = [];
  while (candidates.length > 0) {
    const protecting: WrittenBarrier[] = [];
    let worthRetrying = 0;
    for (const barrier of candidates) {
      const difference = behaviour.differenceOf(code.without([...removed, barrier]));
      if (difference === 'races') protecting.push(barrier);
      if (difference || !alsoSafe([...removed, barrier])) continue;
      removed.push(barrier);
      worthRetrying = protecting.length;
      yield barrier;
    }
    candidates = worthRetrying > 0 ? protecting : [];
  }
}
