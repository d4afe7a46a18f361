import type { TransactionOutcome } from './body.js';
import {
  type TransactionHistory,
  memoryAfter,
  type Reading,
  THIN_AIR,
  type Transaction,
  versionsOf,
} from '@afterimage/models/rules';
import { SessionOrder } from './session-order.js';
import type { CutReason, DatabaseMove, Database } from './database.js';

/** The state of both literal engines: the whole execution so far. */
export interface CommitLog extends TransactionHistory {
  transactions: readonly CommittedTransaction[];
  sessions: SessionOrder;
  /** Identifies `initial` and `transactions`. */
  key: string;
}

export interface CommittedTransaction extends Transaction {
  outcome: TransactionOutcome;
  /** Its `vis`-predecessors, where the engine keeps them. */
  visible: readonly number[];
}

export const commitLogDatabase: Omit<Database<CommitLog>, 'transact'> = {
  start: (initial) => ({ initial, transactions: [], sessions: new SessionOrder(), key: initial.join() }),
  key: ({ key, sessions }) => `${key}|${sessions.key}`,
  memory: (log) => memoryAfter(log),
  handOver: (log, from, to) => ({ ...log, sessions: log.sessions.handOver(from, to) }),
};

/** The transaction that would come next in `ar`. */
export function nextEntry(
  log: CommitLog,
  outcome: TransactionOutcome,
  readings: Reading[],
  visible: readonly number[] = [],
): CommittedTransaction {
  const reads = outcome.reads.map((read, index) => ({ ...read, from: readings[index].from }));
  return { reads, writes: outcome.writes, after: log.sessions.before(outcome.start.client.id), outcome, visible };
}

export const withEntry = (log: CommitLog, entry: CommittedTransaction): CommitLog => ({
  ...log,
  transactions: [...log.transactions, entry],
});

/** An execution records every round of a loop, so one that gets nowhere has to be cut short. */
const MOST_ROUNDS = 4;

/** Appends a transaction to `ar`, or says why not. */
export function append(log: CommitLog, entry: CommittedTransaction): DatabaseMove<CommitLog> | CutReason {
  const { outcome, reads, after, visible } = entry;
  const { transactions, sessions } = log;
  const ages = reads.map(({ cell, from }) => {
    const versions = versionsOf(log, transactions.keys(), cell);
    return versions.length - 1 - (from === THIN_AIR ? -1 : versions.findIndex((version) => version.from === from));
  });
  const rounds = after.map((index) => transactions[index]).filter((earlier) => earlier.outcome.start === outcome.start);
  if (isWait(outcome)) {
    // To wait again for the same reason adds nothing to the execution.
    if (rounds.some((earlier) => sourcesOf(earlier) === sourcesOf(entry))) return { state: log, outcome, ages };
  } else if (rounds.filter((earlier) => !isWait(earlier.outcome)).length >= MOST_ROUNDS)
    return `a loop went round ${MOST_ROUNDS} times without changing its locals, which only the fast engine can follow`;

  const key = `${log.key};${outcome.start.id} ${sourcesOf(entry)} ${outcome.effect} ${after.join()} ${visible.join()}`;
  const client = outcome.start.client.id;
  return {
    state: { ...withEntry(log, entry), sessions: sessions.commit(client, transactions.length), key },
    outcome,
    ages,
  };
}

const isWait = ({ start, next, writes }: TransactionOutcome): boolean => next === start && writes.length === 0;

export const sourcesOf = ({ reads }: Transaction): string =>
  reads.map(({ cell, value, from }) => `${cell}=${value}@${from}`).join();
