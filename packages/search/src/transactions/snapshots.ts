import type { Budget } from '@afterimage/core';
import type { Move, Outcome, Store } from '@afterimage/models/transactions/index';
import { committed, type Memory, runOn } from './serial.js';

interface Snapshots {
  memory: Memory;
  /** Transactions that have read their snapshot and have yet to commit, by strand. */
  running: readonly Outcome[];
}

/**
 * `prefix` and `si`: a transaction sees a start of `ar`, which is the memory at some earlier moment. So it reads at that
 * moment, and commits in a later step. Under `si`, two that write one cell never run at the same time.
 */
export const snapshotStore = ({ noConflict }: { noConflict: boolean }, budget: Budget): Store<Snapshots> => ({
  start: (memory) => ({ memory, running: [] }),
  key: ({ memory, running }) => running.reduce((key, { effect }) => `${key} ${effect}`, memory.join()),
  memory: ({ memory }) => memory,
  handOver: (state) => state,
  *transact(state, strand, body): Iterable<Move<Snapshots>> {
    const { memory, running } = state;
    const own = running.find((outcome) => strandOf(outcome) === strand);
    if (own) {
      const others = running.filter((outcome) => outcome !== own);
      return yield { state: { memory: committed(memory, own), running: others }, outcome: own, half: 'commit' };
    }
    for (const outcome of runOn(memory, body, budget)) {
      // A reader may as well stand in `ar` just after its snapshot.
      if (outcome.writes.length === 0) yield { state, outcome };
      else if (noConflict && running.some((other) => conflict(outcome, other))) continue;
      // A writer may as well begin just before it commits, if nobody can overwrite what it has read in between.
      else if (outcome.reads.every(({ cell }) => noConflict && writesTo(outcome, cell)))
        yield { state: { memory: committed(memory, outcome), running }, outcome };
      else {
        const all = [...running, outcome].sort((a, b) => strandOf(a) - strandOf(b));
        yield { state: { memory, running: all }, outcome, half: 'begin' };
      }
    }
  },
});

const strandOf = ({ start }: Outcome): number => start.strand.id;

const writesTo = ({ writes }: Outcome, cell: number): boolean => writes.some((write) => write.cell === cell);

const conflict = (a: Outcome, b: Outcome): boolean => a.writes.some(({ cell }) => writesTo(b, cell));
