import type { Action, ChildThread, Paused, ThreadCode } from '@afterimage/core';
import { ENDED, FamilyRefuted, type ThreadFamily } from './family.js';

/** A thread amid a batch: starts, or joins, with nothing else between them, that take in all members of a family. */
class InBatch implements Paused {
  readonly action: Action;

  constructor(
    readonly batch: readonly Paused[],
    readonly index: number,
  ) {
    this.action = batch[index].action;
  }
}

/** Gaps may lie between the starts or joins of a batch. */
const MAX_BATCH = 2000;

/** The code of a thread that is in no family. It must treat all members of each alike, by starting and joining them in batches. */
export function outsiderCode(
  code: ThreadCode,
  families: readonly ThreadFamily[],
  children: readonly ChildThread[],
): ThreadCode {
  const starts = new Map<number, ThreadFamily | undefined>(children.map(({ startCell }) => [startCell, undefined]));
  const ends = new Map<number, ThreadFamily | undefined>(children.map(({ endCell }) => [endCell, undefined]));
  for (const family of families) {
    for (const cell of family.startCells) starts.set(cell, family);
    for (const cell of family.endCells) ends.set(cell, family);
  }
  const past = (state: Paused): Paused => code.resume(state, state.action.kind === 'load' ? ENDED : 0);

  function watched(state: Paused): Paused {
    const { action } = state;
    if (action.kind === 'store' && starts.get(action.cell)) return new InBatch(batchFrom(state, 'store', starts), 0);
    // A thread that is alone has joined all others before.
    if (action.kind !== 'load' || !ends.get(action.cell) || state.alone) return state;
    return new InBatch(batchFrom(state, 'load', ends), 0);
  }

  /** Looks ahead, since the first join of a family waits for all its members. */
  function batchFrom(first: Paused, kind: 'load' | 'store', familyAt: typeof starts): Paused[] {
    const batch: Paused[] = [];
    const met = new Set<number>();
    const open = new Set<ThreadFamily>();
    const cellsOf = (family: ThreadFamily): readonly number[] =>
      kind === 'load' ? family.endCells : family.startCells;
    for (let state = first; batch.push(state) < MAX_BATCH; state = past(state)) {
      const { action } = state;
      if (action.kind === 'gap') continue;
      if (action.kind !== kind || !familyAt.has(action.cell)) break;
      met.add(action.cell);
      const family = familyAt.get(action.cell);
      if (family === undefined) continue;
      if (kind === 'load' && !family.isJoined) throw new FamilyRefuted(family, [family.members], true);
      open.add(family);
      if (cellsOf(family).every((cell) => met.has(cell))) open.delete(family);
      if (open.size === 0) return batch;
    }
    const [family] = open;
    const classes = [true, false].map((wasMet) =>
      family.members.filter((_, index) => met.has(cellsOf(family)[index]) === wasMet),
    );
    throw new FamilyRefuted(family, classes);
  }

  const { loadOn } = code;
  return {
    start: (crashes) => watched(code.start(crashes)),
    resume(state, value) {
      if (!(state instanceof InBatch)) return watched(code.resume(state, value));
      const { batch, index, action } = state;
      if (action.kind === 'load' && value !== ENDED) return state;
      return index + 1 < batch.length ? new InBatch(batch, index + 1) : watched(past(batch[index]));
    },
    keyOf: (state) =>
      state instanceof InBatch ? `batch ${state.index} ${code.keyOf(state.batch[0])}` : code.keyOf(state),
    ...(loadOn && {
      loadOn(state, peek, most) {
        if (state instanceof InBatch) return { state, count: 0 };
        const skipped = loadOn.call(code, state, peek, most);
        return skipped.count === 0 ? skipped : { ...skipped, state: watched(skipped.state) };
      },
    }),
  };
}
