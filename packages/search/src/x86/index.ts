/** The fast search of all x86 models. docs/architecture.md explains it. */
import { type Budget, hasFeature, LimitReached, type Observer, type Program, type Trace } from '@afterimage/core';
import { FootprintTable, type FutureEstimate, LearnedFutures, STATED_FUTURES } from './code/learned-futures.js';
import { HistoryTable, type Linearizable } from './state/history.js';
import type { Annotation } from './state/locals.js';
import { Slicer } from './reductions/slicer.js';
import { type KnownCrashes, Runs } from './runs.js';
import { type Share, Sharing } from './sharing.js';
import { ALL_REDUCTIONS, type Reductions, type SearchSettings, Tables } from './state/tables.js';

export interface FastOptions {
  reductions?: Partial<Reductions>;
  /** Hears of the runs after a crash in place of the observer, and must ask for the same. */
  laterObserver?: Observer;
  /** Skips the first run, which has left these. */
  after?: KnownCrashes;
  /** Searches only along an old witness. */
  along?: Trace;
  share?: Share;
}

export function fastSearch(program: Program, observer: Observer, budget: Budget, options: FastOptions = {}): void {
  const { cut, interest, notLinearizable, callAfterCrash, ...ofStates } = observer;
  if (Object.values(ofStates).some((member) => member !== undefined)) {
    const tables = new Tables(program, stateOptions(program, observer, options), budget);
    search(tables, { cut, interest, ...ofStates }, options.laterObserver ?? observer, options);
  }
  // Markers exist for these properties alone, so each has a search of its own.
  for (const [index, property] of program.properties.entries()) {
    if (property.kind !== 'linearizable' || notLinearizable === undefined) continue;
    const find = (maxCalls: number, given: FastOptions): Trace | undefined =>
      findViolation(
        new Tables(program, historyOptions(program, property, maxCalls, budget, given), budget),
        { cut, callAfterCrash },
        given,
      );
    const first = find(Infinity, options);
    if (first)
      notLinearizable(index, () => shortest(first, (maxCalls) => find(maxCalls, { reductions: options.reductions })));
  }
}

/** The cells that the fast search keeps in its boxes of crash states, for this observer. */
export function crashCellsOf(program: Program, observer: Observer, budget: Budget): number[] {
  const silent = { ...observer, coverage: observer.coverage?.slice() };
  return new Slicer(new Tables(program, stateOptions(program, silent, {}), budget), silent).crashCells ?? [];
}

function search(tables: Tables, observer: Observer, laterObserver: Observer, { after, along }: FastOptions): void {
  const searchWith = (futures: FutureEstimate): Runs => {
    const runs = new Runs(tables, observer, laterObserver, futures);
    if (after) runs.searchAfter(after);
    else if (along) runs.searchAlong(along);
    else runs.searchAll();
    return runs;
  };
  const { program, code, options } = tables;
  const learns =
    program.threads.length > 1 && options.reductions.partialOrder && code.some((each) => !each.code.mayLater);
  if (!learns || after || along) return void searchWith(STATED_FUTURES);

  let futures: LearnedFutures | undefined = new LearnedFutures(tables.locals, new FootprintTable(program));
  // The first search is small, and shows shallow errors.
  const hasCrashes = searchWith(futures).slicer.crashCells !== undefined;
  futures = futures.refined();
  // The first run's transitions do not depend on persistence, so they are cheaper to learn without it.
  const { cut, fault, notLinearizable } = observer;
  for (let next = hasCrashes ? futures : undefined; next; next = next.refined())
    new Runs(tables, { cut, fault, notLinearizable }, laterObserver, (futures = next), true).searchAll();
  for (; futures; futures = futures.refined()) searchWith(futures);
}

/** Ends the search of a history. */
class Violation {
  constructor(readonly trace: Trace) {}
}

function findViolation(tables: Tables, observer: Observer, options: FastOptions): Trace | undefined {
  const watcher: Observer = {
    ...observer,
    notLinearizable(_, explain) {
      throw new Violation(explain() as Trace);
    },
  };
  try {
    search(tables, watcher, watcher, options);
  } catch (thrown) {
    if (thrown instanceof Violation) return thrown.trace;
    throw thrown;
  }
  return undefined;
}

/** A violation with the fewest calls; at a limit, the one that is known. */
function shortest(known: Trace, find: (maxCalls: number) => Trace | undefined): Trace {
  const calls = known.events.filter(({ kind }) => kind === 'call').length;
  try {
    for (let maxCalls = 1; maxCalls < calls; maxCalls++) {
      const found = find(maxCalls);
      if (found) return found;
    }
  } catch (thrown) {
    if (!(thrown instanceof LimitReached)) throw thrown;
  }
  return known;
}

function stateOptions(program: Program, observer: Observer, options: FastOptions): SearchSettings {
  const isAsked = ({ kind, gap }: Annotation): boolean =>
    kind === 'durable' || kind === 'persisted'
      ? observer.durable !== undefined
      : kind === 'gap' && observer.points?.gaps.has(gap!) === true;
  const crashes = hasFeature(program.model, 'crashes');
  return {
    ...commonOptions(program, options),
    pausesAt: (annotation) => crashes && isAsked(annotation),
    coverage: { threads: observer.coverage, recovery: (options.laterObserver ?? observer).coverage },
    watchesRaces: observer.race !== undefined && program.model.sequential === true,
  };
}

function historyOptions(
  program: Program,
  property: Linearizable,
  maxCalls: number,
  budget: Budget,
  options: FastOptions,
): SearchSettings {
  return {
    ...commonOptions(program, options),
    pausesAt: ({ kind, spec }) => (kind === 'call' || kind === 'return') && spec === property.spec,
    coverage: {},
    watchesRaces: false,
    histories: new HistoryTable(program, property, maxCalls, budget),
  };
}

const commonOptions = (
  program: Program,
  { reductions, share }: FastOptions,
): Pick<SearchSettings, 'reductions' | 'sharing'> => ({
  reductions: { ...ALL_REDUCTIONS, ...reductions },
  sharing: share && new Sharing(program, share),
});
