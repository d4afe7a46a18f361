import { allThreads, type Budget, type Observer, type Program, type Search, successorsOf } from '@afterimage/core';
import { exploreTransactions } from '@afterimage/reference';
import { anarchicDatabase } from './anarchic.js';
import { serialDatabase } from './serial.js';
import { snapshotDatabase } from './snapshots.js';
import { viewDatabase } from './views.js';

/** Enough to meet most faults that need no anomaly, and too few to matter beside the real search. */
const SERIAL_STATES = 5000;

/**
 * Keeps no execution, only what later transactions can tell of it. Runs that differ in nothing else share a state, and
 * a loop that waits is a cycle.
 */
export const fastSearch: Search = (program, observer, budget) => {
  const { visibility, noConflict = false } = program.model;
  if (visibility === 'total') return exploreTransactions(program, serialDatabase(budget), observer, budget);

  // Every model allows the serial runs. They go first, so that a witness blames no anomaly for a plain bug.
  exploreTransactions(program, serialDatabase(budget), { ...observer, deadlock: undefined }, budget, SERIAL_STATES);
  if (visibility === 'prefix') return searchSnapshots(program, observer, budget);
  if (visibility === 'arbitrary')
    return exploreTransactions(program, anarchicDatabase(program.options.values, budget), observer, budget);
  const closure = visibility === 'atomic' ? 'none' : 'transitive';
  exploreTransactions(program, viewDatabase({ closure, noConflict }, budget), observer, budget);
};

/**
 * The snapshot database forgets a snapshot that nobody took in time. A transaction that only an old one lets finish
 * then seems to wait for ever, so where there may be such a one, the database of versions has the last word on
 * deadlocks.
 */
function searchSnapshots(program: Program, observer: Observer, budget: Budget): void {
  const { noConflict = false } = program.model;
  const database = snapshotDatabase({ noConflict }, budget);
  const { deadlock, cut } = observer;
  if (!deadlock || !mayNeedOldSnapshot(program)) return exploreTransactions(program, database, observer, budget);
  let isSuspect = false;
  exploreTransactions(program, database, { ...observer, deadlock: () => (isSuspect = true) }, budget);
  if (isSuspect)
    exploreTransactions(program, viewDatabase({ closure: 'prefix', noConflict }, budget), { deadlock, cut }, budget);
}

/** Under `si`, a `lock` on an old snapshot conflicts with whoever has taken the lock since. */
function mayNeedOldSnapshot(program: Program): boolean {
  return allThreads(program).some(({ code }) => {
    const { instructions } = code;
    const inTransactions = new Set([...instructions.keys()].filter((pc) => instructions[pc].op === 'begin'));
    for (const pc of inTransactions)
      if (pc < instructions.length && instructions[pc].op !== 'commit')
        for (const next of successorsOf(code, pc)) inTransactions.add(next);
    return instructions.some((each, pc) =>
      each.op === 'update'
        ? each.form === 'lock' && !program.model.noConflict
        : each.op === 'loop' && inTransactions.has(pc),
    );
  });
}
