import type { Budget, Program, Search } from '@afterimage/core';
import {
  type AbstractExecution,
  abstractExecutionOf,
  type ConsistencySpecification,
  fromPredecessors,
  leastVisibility,
  minus,
  predecessorsIn,
  type Reading,
  specificationOf,
} from '@afterimage/models/rules';
import { type TransactionBody, runTransaction } from './body.js';
import { exploreTransactions } from './explore.js';
import {
  append,
  type CommittedTransaction,
  type CommitLog,
  commitLogDatabase,
  nextEntry,
  sourcesOf,
  withEntry,
} from './commit-log.js';
import type { CutReason, DatabaseMove } from './database.js';

/** The operational semantics of the abstract-executions draft (Fig. 2). A crash keeps the serial order so far. */
export const operationalTransactionSearch: Search = (program, observer, budget) => {
  const transact = (
    log: CommitLog,
    client: number,
    body: TransactionBody,
  ): Iterable<DatabaseMove<CommitLog> | CutReason> => pCommit(program, log, client, body, budget);
  exploreTransactions(program, { ...commitLogDatabase, transact }, observer, budget);
};

/** PCOMMIT: pick a set of committed transactions, run the body against them, and append it if the guarantee holds. */
function* pCommit(
  program: Program,
  log: CommitLog,
  client: number,
  body: TransactionBody,
  budget: Budget,
): Iterable<DatabaseMove<CommitLog> | CutReason> {
  const model = specificationOf(program.model);
  // Seeing more, to the same effect, only leaves later transactions fewer choices. The least set comes first.
  const committed = new Set<string>();
  for (const visible of visibleSets(model, log, client)) {
    budget.tick();
    const obsStates = function* (readings: Reading[], cell: number): Iterable<[number, Reading[]]> {
      for (const reading of model.policy(log, visible, cell, program.options.values))
        yield [reading.value, [...readings, reading]];
    };
    for (const [outcome, readings] of runTransaction(body, [], obsStates, budget)) {
      const entry = nextEntry(log, outcome, readings, visible);
      const key = `${sourcesOf(entry)} ${outcome.effect}`;
      if (committed.has(key) || !consis(model, newAbsExec(log, entry))) continue;
      committed.add(key);
      yield append(log, entry);
    }
  }
}

function newAbsExec(log: CommitLog, entry: CommittedTransaction): AbstractExecution {
  const history = withEntry(log, entry);
  return abstractExecutionOf(history, fromPredecessors(history.transactions.map(({ visible }) => visible)));
}

const consis = ({ guarantees }: ConsistencySpecification, X: AbstractExecution): boolean =>
  guarantees.every((guarantee) => minus(guarantee(X), X.vis).isEmpty());

/** Every set that contains what even an empty transaction has to see, each before its supersets. */
function visibleSets(
  model: ConsistencySpecification,
  { initial, transactions, sessions }: CommitLog,
  client: number,
): Iterable<number[]> {
  const history = {
    initial,
    transactions: [...transactions, { reads: [], writes: [], after: sessions.before(client) }],
  };
  const vis = fromPredecessors([...transactions.map(({ visible }) => visible), []]);
  const forced = predecessorsIn(leastVisibility(model, abstractExecutionOf(history, vis)).vis, transactions.length);
  return (function* below(count: number): Iterable<number[]> {
    if (count === 0) return yield [];
    if (!forced.includes(count - 1)) yield* below(count - 1);
    for (const set of below(count - 1)) yield [...set, count - 1];
  })(transactions.length);
}
