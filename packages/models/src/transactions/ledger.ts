import type { Outcome } from './body.js';
import { type History, memoryAfter, type Reading, THIN_AIR, type Transaction, versionsOf } from './execution.js';
import { Sessions } from './sessions.js';
import type { Move, Store } from './store.js';

/** The state of both literal engines: the whole execution so far. */
export interface Ledger extends History {
  transactions: readonly Entry[];
  sessions: Sessions;
  /** Identifies `initial` and `transactions`. */
  key: string;
}

export interface Entry extends Transaction {
  outcome: Outcome;
  /** Its `vis`-predecessors, where the engine keeps them. */
  visible: readonly number[];
}

export const ledgerStore: Omit<Store<Ledger>, 'transact'> = {
  start: (initial) => ({ initial, transactions: [], sessions: new Sessions(), key: initial.join() }),
  key: ({ key, sessions }) => `${key}|${sessions.key}`,
  memory: (ledger) => memoryAfter(ledger),
  handOver: (ledger, from, to) => ({ ...ledger, sessions: ledger.sessions.handOver(from, to) }),
};

/** The transaction that would come next in `ar`. */
export function nextEntry(
  ledger: Ledger,
  outcome: Outcome,
  readings: Reading[],
  visible: readonly number[] = [],
): Entry {
  const reads = outcome.reads.map((read, index) => ({ ...read, from: readings[index].from }));
  return { reads, writes: outcome.writes, after: ledger.sessions.before(outcome.start.strand.id), outcome, visible };
}

export const withEntry = (ledger: Ledger, entry: Entry): Ledger => ({
  ...ledger,
  transactions: [...ledger.transactions, entry],
});

/** An execution records every round of a loop, so one that gets nowhere has to be cut short. */
const MOST_ROUNDS = 4;

/** Appends a transaction to `ar`, or says why not. */
export function append(ledger: Ledger, entry: Entry): Move<Ledger> | string {
  const { outcome, reads, after, visible } = entry;
  const { transactions, sessions } = ledger;
  const ages = reads.map(({ cell, from }) => {
    const versions = versionsOf(ledger, transactions.keys(), cell);
    return versions.length - 1 - (from === THIN_AIR ? -1 : versions.findIndex((version) => version.from === from));
  });
  const rounds = after.map((index) => transactions[index]).filter((earlier) => earlier.outcome.start === outcome.start);
  if (isWait(outcome)) {
    // To wait again for the same reason adds nothing to the execution.
    if (rounds.some((earlier) => sourcesOf(earlier) === sourcesOf(entry))) return { state: ledger, outcome, ages };
  } else if (rounds.filter((earlier) => !isWait(earlier.outcome)).length >= MOST_ROUNDS)
    return `a loop went round ${MOST_ROUNDS} times without changing its locals, which only the fast engine can follow`;

  const key = `${ledger.key};${outcome.start.id} ${sourcesOf(entry)} ${outcome.effect} ${after.join()} ${visible.join()}`;
  const strand = outcome.start.strand.id;
  return {
    state: { ...withEntry(ledger, entry), sessions: sessions.commit(strand, transactions.length), key },
    outcome,
    ages,
  };
}

const isWait = ({ start, next, writes }: Outcome): boolean => next === start && writes.length === 0;

export const sourcesOf = ({ reads }: Transaction): string =>
  reads.map(({ cell, value, from }) => `${cell}=${value}@${from}`).join();
