import type { Budget, Program, Search } from '@afterimage/core';
import { minus } from '../relations/index.js';
import { type Body, outcomesOf } from './body.js';
import { type Execution, executionOf, fromPredecessors, predecessorsIn, type Reading } from './execution.js';
import { explore } from './explore.js';
import { append, type Entry, type Ledger, ledgerStore, nextEntry, sourcesOf, withEntry } from './ledger.js';
import { leastVisibility, type Specification, specificationOf } from './models.js';
import type { Move } from './store.js';

/** The operational semantics of the abstract-executions draft (Fig. 2). A crash keeps the serial order so far. */
export const operationalSearch: Search = (program, observer, budget) => {
  const transact = (ledger: Ledger, strand: number, body: Body): Iterable<Move<Ledger> | string> =>
    pCommit(program, ledger, strand, body, budget);
  explore(program, { ...ledgerStore, transact }, observer, budget);
};

/** PCOMMIT: pick a set of committed transactions, run the body against them, and append it if the guarantee holds. */
function* pCommit(
  program: Program,
  ledger: Ledger,
  strand: number,
  body: Body,
  budget: Budget,
): Iterable<Move<Ledger> | string> {
  const model = specificationOf(program.model);
  // Seeing more, to the same effect, only leaves later transactions fewer choices. The least set comes first.
  const committed = new Set<string>();
  for (const visible of visibleSets(model, ledger, strand)) {
    budget.tick();
    const obsStates = function* (readings: Reading[], cell: number): Iterable<[number, Reading[]]> {
      for (const reading of model.policy(ledger, visible, cell, program.options.values))
        yield [reading.value, [...readings, reading]];
    };
    for (const [outcome, readings] of outcomesOf(body, [], obsStates, budget)) {
      const entry = nextEntry(ledger, outcome, readings, visible);
      const key = `${sourcesOf(entry)} ${outcome.effect}`;
      if (committed.has(key) || !consis(model, newAbsExec(ledger, entry))) continue;
      committed.add(key);
      yield append(ledger, entry);
    }
  }
}

function newAbsExec(ledger: Ledger, entry: Entry): Execution {
  const history = withEntry(ledger, entry);
  return executionOf(history, fromPredecessors(history.transactions.map(({ visible }) => visible)));
}

const consis = ({ guarantees }: Specification, X: Execution): boolean =>
  guarantees.every((guarantee) => minus(guarantee(X), X.vis).isEmpty());

/** Every set that contains what even an empty transaction has to see, each before its supersets. */
function visibleSets(
  model: Specification,
  { initial, transactions, sessions }: Ledger,
  strand: number,
): Iterable<number[]> {
  const history = {
    initial,
    transactions: [...transactions, { reads: [], writes: [], after: sessions.before(strand) }],
  };
  const vis = fromPredecessors([...transactions.map(({ visible }) => visible), []]);
  const forced = predecessorsIn(leastVisibility(model, executionOf(history, vis)).vis, transactions.length);
  return (function* below(count: number): Iterable<number[]> {
    if (count === 0) return yield [];
    if (!forced.includes(count - 1)) yield* below(count - 1);
    for (const set of below(count - 1)) yield [...set, count - 1];
  })(transactions.length);
}
