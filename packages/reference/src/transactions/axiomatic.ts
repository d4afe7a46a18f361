import type { Budget, Program, Search } from '@afterimage/core';
import {
  abstractExecutionOf,
  allHold,
  closure,
  dependenciesOf,
  fromPredecessors,
  leastVisibility,
  memoryAfter,
  type Reading,
  specificationOf,
  THIN_AIR,
  transactionAxioms,
  union,
  versionsOf,
} from '@afterimage/models/rules';
import { type TransactionBody, runTransaction } from './body.js';
import { exploreTransactions } from './explore.js';
import { append, type CommitLog, commitLogDatabase, nextEntry, withEntry } from './commit-log.js';
import type { CutReason, DatabaseMove, SurvivingState } from './database.js';

/** Lists candidates, with every `ar` and every source for each read, and keeps those that satisfy the axioms. */
export const axiomaticTransactionSearch: Search = (program, observer, budget) => {
  const transact = (
    log: CommitLog,
    _client: number,
    body: TransactionBody,
  ): Iterable<DatabaseMove<CommitLog> | CutReason> => consistentExtensions(program, log, body, budget);
  const survivors = (log: CommitLog, marked?: number): Iterable<SurvivingState> => persistedSets(log, marked, budget);
  exploreTransactions(program, { ...commitLogDatabase, transact, survivors }, observer, budget);
};

/**
 * The axioms hold of every start of an execution that they hold of, so candidates grow by one transaction at a time.
 */
function* consistentExtensions(
  program: Program,
  log: CommitLog,
  body: TransactionBody,
  budget: Budget,
): Iterable<DatabaseMove<CommitLog> | CutReason> {
  const model = specificationOf(program.model);
  const { values } = program.options;
  const candidates = function* (readings: Reading[], cell: number): Iterable<[number, Reading[]]> {
    for (const version of versionsOf(log, log.transactions.keys(), cell).reverse())
      yield [version.value, [...readings, version]];
    for (const reading of model.policy(log, [], cell, values))
      if (reading.from === THIN_AIR) yield [reading.value, [...readings, reading]];
  };
  for (const [outcome, readings] of runTransaction(body, [], candidates, budget)) {
    budget.tick();
    const entry = nextEntry(log, outcome, readings);
    const history = withEntry(log, entry);
    // If any `vis` satisfies the axioms, the least one does in which each reader sees its sources.
    const sources = history.transactions.map(({ reads }) => reads.map(({ from }) => from).filter((from) => from >= 0));
    const X = leastVisibility(model, abstractExecutionOf(history, fromPredecessors(sources)));
    if (allHold(transactionAxioms(model, history, X, values))) yield append(log, entry);
  }
}

/**
 * PSER (Px86 appendix, Definition 11): a crash keeps any set that holds every writer `hb`-before one of its members.
 */
function* persistedSets(log: CommitLog, marked: number | undefined, budget: Budget): Iterable<SurvivingState> {
  const { d, rw } = dependenciesOf(log);
  const hb = closure(union(d, rw));
  const writers = [...log.transactions.keys()].filter((index) => log.transactions[index].writes.length > 0);
  const beforeMarker = marked === undefined ? [] : log.sessions.before(marked);
  const mustPersist = (writer: number): boolean => beforeMarker.some((each) => each === writer || hb.has(writer, each));

  let losses: number[][] = [[]];
  for (const writer of writers)
    losses = losses.flatMap((lost) => {
      budget.tick();
      const kept = lost.some((earlier) => hb.has(earlier, writer)) ? [] : [lost];
      return mustPersist(writer) ? kept : [...kept, [...lost, writer]];
    });
  for (const lost of losses) {
    const kept = writers.filter((writer) => !lost.includes(writer));
    yield { memory: memoryAfter(log, kept), lost };
  }
}
