import type { Budget, Program, Search } from '@afterimage/core';
import { allHold, type Axiom, closure, empty, minus, setWhere, union } from '../relations/index.js';
import { type Body, outcomesOf } from './body.js';
import { dependenciesOf } from './dependencies.js';
import {
  type Execution,
  executionOf,
  fromPredecessors,
  type History,
  memoryAfter,
  predecessorsIn,
  type Reading,
  THIN_AIR,
  versionsOf,
} from './execution.js';
import { explore } from './explore.js';
import { append, type Ledger, ledgerStore, nextEntry, withEntry } from './ledger.js';
import { leastVisibility, type Specification, specificationOf } from './models.js';
import type { Move, Survivors } from './store.js';

/** Lists candidates, with every `ar` and every source for each read, and keeps those that satisfy the axioms. */
export const axiomaticSearch: Search = (program, observer, budget) => {
  const transact = (ledger: Ledger, _strand: number, body: Body): Iterable<Move<Ledger> | string> =>
    consistentExtensions(program, ledger, body, budget);
  const survivors = (ledger: Ledger, marked?: number): Iterable<Survivors> => persistedSets(ledger, marked, budget);
  explore(program, { ...ledgerStore, transact, survivors }, observer, budget);
};

function axioms(
  { policy, guarantees }: Specification,
  history: History,
  X: Execution,
  values: [number, number],
): Axiom[] {
  const isResolved = (reader: number): boolean => {
    const earlier = { ...history, transactions: history.transactions.slice(0, reader) };
    const visible = predecessorsIn(X.vis, reader);
    return history.transactions[reader].reads.every((read) =>
      includes(policy(earlier, visible, read.cell, values), read),
    );
  };
  return [
    empty('po ⊆ ar', minus(X.po, X.ar)),
    empty('vis ⊆ ar', minus(X.vis, X.ar)),
    ...guarantees.map((guarantee) => empty('guarantee', minus(guarantee(X), X.vis))),
    empty(
      'resolution',
      setWhere(X.ar.size, (reader) => !isResolved(reader)),
    ),
  ];
}

/** The axioms hold of every start of an execution that they hold of, so candidates grow by one transaction at a time. */
function* consistentExtensions(
  program: Program,
  ledger: Ledger,
  body: Body,
  budget: Budget,
): Iterable<Move<Ledger> | string> {
  const model = specificationOf(program.model);
  const { values } = program.options;
  const candidates = function* (readings: Reading[], cell: number): Iterable<[number, Reading[]]> {
    for (const version of versionsOf(ledger, ledger.transactions.keys(), cell).reverse())
      yield [version.value, [...readings, version]];
    for (const reading of model.policy(ledger, [], cell, values))
      if (reading.from === THIN_AIR) yield [reading.value, [...readings, reading]];
  };
  for (const [outcome, readings] of outcomesOf(body, [], candidates, budget)) {
    budget.tick();
    const entry = nextEntry(ledger, outcome, readings);
    const history = withEntry(ledger, entry);
    // If any `vis` satisfies the axioms, the least one does in which each reader sees its sources.
    const sources = history.transactions.map(({ reads }) => reads.map(({ from }) => from).filter((from) => from >= 0));
    const X = leastVisibility(model, executionOf(history, fromPredecessors(sources)));
    if (allHold(axioms(model, history, X, values))) yield append(ledger, entry);
  }
}

/** PSER (Px86 appendix, Definition 11): a crash keeps any set that holds every writer `hb`-before one of its members. */
function* persistedSets(ledger: Ledger, marked: number | undefined, budget: Budget): Iterable<Survivors> {
  const { d, rw } = dependenciesOf(ledger);
  const hb = closure(union(d, rw));
  const writers = [...ledger.transactions.keys()].filter((index) => ledger.transactions[index].writes.length > 0);
  const beforeMarker = marked === undefined ? [] : ledger.sessions.before(marked);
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
    yield { memory: memoryAfter(ledger, kept), lost };
  }
}

function includes(readings: Iterable<Reading>, { value, from }: Reading): boolean {
  for (const reading of readings) if (reading.value === value && reading.from === from) return true;
  return false;
}
