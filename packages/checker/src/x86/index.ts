/** The fast search of all x86 models. docs/architecture.md explains it. */
import {
  type Budget,
  hasFeature,
  type Instruction,
  LimitReached,
  type Observer,
  type Program,
  type Trace,
  type Witness,
} from '@afterimage/core';
import { HistoryTable, type Linearizable } from './history.js';
import { Purposes } from './purposes.js';
import { type KnownCrash, Runs } from './runs.js';
import { ALL_REDUCTIONS, type Reductions, type TableOptions, Tables } from './tables.js';

export type { KnownCrash, Reductions };

export interface FastOptions {
  reductions?: Partial<Reductions>;
  /** Hears of the runs after a crash in place of the observer, and must ask for the same. */
  laterObserver?: Observer;
  /** Skips the first run, which has left these. */
  after?: Iterable<KnownCrash>;
  /** Searches only along an old witness. */
  along?: Trace;
  /** Searches that differ in `index` together report everything. */
  share?: { index: number; count: number };
}

export function fastSearch(program: Program, observer: Observer, budget: Budget, options: FastOptions = {}): void {
  const { cut, notLinearizable, callAfterCrash, interest, ...rest } = observer;
  const isMine = (hash: () => number): boolean =>
    !options.share || hash() % options.share.count === options.share.index;
  const run = (tables: Tables, first: Observer, later: Observer): void => {
    const runs = new Runs(tables, first, later, isMine);
    if (options.after) runs.searchAfter(options.after);
    else if (options.along) runs.searchAlong(options.along);
    else runs.searchAll();
  };
  if (Object.values(rest).some((member) => member !== undefined))
    run(
      new Tables(program, stateOptions(program, observer, options), budget),
      { cut, interest, ...rest },
      options.laterObserver ?? observer,
    );
  if (notLinearizable === undefined) return;
  // Markers exist for these properties alone, so each has a search of its own.
  program.properties.forEach((property, index) => {
    if (property.kind !== 'linearizable') return;
    const violation = (maxCalls: number, limits: Budget): Witness | undefined => {
      const watcher: Observer = {
        cut,
        callAfterCrash,
        notLinearizable: (_, explain) => new Violation(explain()).raise(),
      };
      try {
        run(
          new Tables(program, historyOptions(program, property, maxCalls, limits, options), limits),
          watcher,
          watcher,
        );
      } catch (thrown) {
        if (thrown instanceof Violation) return thrown.witness;
        throw thrown;
      }
      return undefined;
    };
    const first = violation(Infinity, budget);
    if (first) notLinearizable(index, () => shortest(first as Trace, (maxCalls) => violation(maxCalls, budget)));
  });
}

/** The cells that the fast search keeps in its boxes of crash states, for this observer. */
export function crashCellsOf(program: Program, observer: Observer, budget: Budget): number[] {
  const silent = { ...observer, coverage: observer.coverage?.slice() };
  return new Purposes(new Tables(program, stateOptions(program, silent, {}), budget), silent).crashCells ?? [];
}

class Violation {
  constructor(readonly witness: Witness) {}

  raise(): never {
    throw this;
  }
}

/** A violation with the fewest calls; at a limit, the one that is known. */
function shortest(known: Trace, violation: (maxCalls: number) => Witness | undefined): Witness {
  const calls = known.events.filter(({ kind }) => kind === 'call').length;
  try {
    for (let maxCalls = 1; maxCalls < calls; maxCalls++) {
      const found = violation(maxCalls);
      if (found) return found;
    }
  } catch (thrown) {
    if (!(thrown instanceof LimitReached)) throw thrown;
  }
  return known;
}

function stateOptions(
  { model }: Program,
  observer: Observer,
  { reductions, laterObserver = observer }: FastOptions,
): TableOptions {
  const pausesAt = (instruction: Instruction): boolean =>
    instruction.op === 'durable'
      ? observer.durable !== undefined
      : instruction.op === 'gap' && observer.points?.gaps.has(instruction.gap) === true;
  return {
    reductions: { ...ALL_REDUCTIONS, ...reductions },
    pausesAt: (instruction) => hasFeature(model, 'crashes') && pausesAt(instruction),
    coverage: { threads: observer.coverage, recovery: laterObserver.coverage },
    watchesRaces: observer.race !== undefined && ['psc', 'pscfin', 'sc'].includes(model),
  };
}

function historyOptions(
  program: Program,
  property: Linearizable,
  maxCalls: number,
  budget: Budget,
  { reductions }: FastOptions,
): TableOptions {
  return {
    reductions: { ...ALL_REDUCTIONS, ...reductions },
    pausesAt: (instruction) =>
      (instruction.op === 'call' || instruction.op === 'return') && instruction.spec === property.spec,
    coverage: {},
    watchesRaces: false,
    histories: new HistoryTable(program, property, maxCalls, budget),
  };
}
