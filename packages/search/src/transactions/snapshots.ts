import type { Budget } from '@afterimage/core';
import type { DatabaseMove, TransactionOutcome, Database } from '@afterimage/reference';
import { committed, type MemorySnapshot, runOn } from './serial.js';

interface Snapshots {
  memory: MemorySnapshot;
  /** Transactions that have read their snapshot and have yet to commit, by client. */
  running: readonly TransactionOutcome[];
}

/**
 * `prefix` and `si`: a transaction sees a start of `ar`, which is the memory at some earlier moment. So it reads at
 * that moment, and commits in a later step. Under `si`, two that write one cell never run at the same time.
 */
export const snapshotDatabase = ({ noConflict }: { noConflict: boolean }, budget: Budget): Database<Snapshots> => ({
  start: (memory) => ({ memory, running: [] }),
  key: ({ memory, running }) => running.reduce((key, { effect }) => `${key} ${effect}`, memory.join()),
  memory: ({ memory }) => memory,
  handOver: (state) => state,
  *transact(state, client, body): Iterable<DatabaseMove<Snapshots>> {
    const { memory, running } = state;
    const own = running.find((outcome) => clientOf(outcome) === client);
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
        const all = [...running, outcome].sort((a, b) => clientOf(a) - clientOf(b));
        yield { state: { memory, running: all }, outcome, half: 'begin' };
      }
    }
  },
});

const clientOf = ({ start }: TransactionOutcome): number => start.client.id;

const writesTo = ({ writes }: TransactionOutcome, cell: number): boolean => writes.some((write) => write.cell === cell);

const conflict = (a: TransactionOutcome, b: TransactionOutcome): boolean =>
  a.writes.some(({ cell }) => writesTo(b, cell));
