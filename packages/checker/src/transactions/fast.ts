import type { Search } from '@afterimage/core';
import { explore, type Store, type TransactionModel } from '@afterimage/models/transactions/index';
import { anarchicStore } from './anarchic.js';
import { serialStore } from './serial.js';
import { snapshotStore } from './snapshots.js';
import { viewStore } from './views.js';

/** Enough to meet most faults that need no anomaly, and too few to matter beside the real search. */
const SERIAL_STATES = 5000;

/**
 * Keeps no execution, only what later transactions can tell of it. Runs that differ in nothing else share a state, and
 * a loop that waits is a cycle.
 */
export const fastSearch: Search = (program, observer, budget) => {
  const model = program.model as TransactionModel;
  if (model === 'ser' || model === 'pser') return explore(program, serialStore(budget), observer, budget);

  // Every model allows the serial runs. They go first, so that a witness blames no anomaly for a plain bug.
  explore(
    program,
    serialStore(budget),
    Object.create(observer, { deadlock: { value: undefined } }),
    budget,
    SERIAL_STATES,
  );
  const store: Store<unknown> =
    model === 'anarchic'
      ? anarchicStore(program.options.values, budget)
      : model === 'si' || model === 'prefix'
        ? snapshotStore({ noConflict: model === 'si' }, budget)
        : viewStore({ transitive: model !== 'read_atomic', noConflict: model === 'psi' }, budget);
  explore(program, store, observer, budget);
};
