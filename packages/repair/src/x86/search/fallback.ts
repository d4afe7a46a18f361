import type { EditableCode } from '../code/editable-code.js';
import { type Insertion, TURN } from '../code/insertion.js';
import type { CandidateInsertions } from './candidates.js';

/**
 * For when time runs out before any guess has passed: the last guess, with a flush and a fence after every store.
 * It is dear, but takes only one search to check.
 */
export function fallbackRepair(
  { program }: EditableCode,
  candidates: CandidateInsertions,
  guess: readonly Insertion[],
): Insertion[] {
  const lines = [...program.lines.keys()];
  const afterStores = Array.from({ length: program.gapCount }, (_, gap) => {
    const here = candidates(gap, lines).sort((a, b) => a.cost - b.cost || a.rank - b.rank);
    const flush = here.find(({ place, turn }) => place?.justStored && place.general && turn === TURN.flush);
    const fence = here.find(({ turn }) => turn === TURN.fence);
    return flush && fence ? [flush, fence] : [];
  });
  return [...new Set([...guess, ...afterStores.flat()])];
}
