import { type Budget, hasFeature, isExecutable, type Observer, type Program, type Trace } from '@afterimage/core';
import { FootprintTable, LearnedFutures, STATED_FUTURES } from './code/learned-futures.js';
import { Families } from './families/families.js';
import { FamilyRefuted } from './families/family.js';
import type { FastOptions } from './options.js';
import { Runs } from './runs.js';
import type { Sharing } from './sharing.js';
import { HistoryTable, type Linearizable } from './state/history.js';
import type { Annotation } from './state/locals.js';
import { ALL_REDUCTIONS, Tables } from './state/tables.js';

/** One search of all runs of a program. */
export interface PassRequest {
  observer: Observer;
  laterObserver: Observer;
  lazy: boolean;
  sharing?: Sharing;
  /** The property whose history is followed, in runs of at most so many calls. */
  monitor?: { property: Linearizable; maxCalls: number };
}

export interface PassResult {
  /** The run that has broken the monitor's property, and so has ended the pass. */
  violation?: Trace;
  /** See `Runs.hasLazyCycle`. */
  hasLazyCycle?: boolean;
}

class HistoryViolation {
  constructor(readonly trace: Trace) {}
}

/** Ends a round whose estimate has proved too small. */
class WrongEstimate {}

export function runPass(program: Program, pass: PassRequest, budget: Budget, options: FastOptions): PassResult {
  if (!isExecutable(program) || !allowsFamilies(pass, options)) return runPassOn(program, pass, budget, options);
  for (const families = Families.of(program); ;)
    try {
      return runPassOn(families?.applyTo(program) ?? program, pass, budget, options);
    } catch (thrown) {
      if (!(thrown instanceof FamilyRefuted)) throw thrown;
      families!.learn(thrown);
    }
}

/** Members start and end together, which a gap between two starts or a final state could tell. An old witness has their own. */
const allowsFamilies = ({ observer }: PassRequest, { reductions, after, along }: FastOptions): boolean =>
  reductions?.symmetry !== false && !(observer.points ?? observer.final ?? observer.finished ?? after ?? along);

function runPassOn(program: Program, pass: PassRequest, budget: Budget, options: FastOptions): PassResult {
  const watching = (observer: Observer): Observer => ({
    ...observer,
    notLinearizable(_, explain) {
      const violation = explain() as Trace;
      if (!options.skipsViolation?.(violation)) throw new HistoryViolation(violation);
    },
  });
  try {
    const tables = tablesFor(program, pass, budget, options);
    return {
      hasLazyCycle: search(tables, watching(pass.observer), watching(pass.laterObserver), options).hasLazyCycle,
    };
  } catch (thrown) {
    if (thrown instanceof HistoryViolation) return { violation: thrown.trace };
    throw thrown;
  }
}

export function tablesFor(program: Program, pass: PassRequest, budget: Budget, options: FastOptions): Tables {
  const { observer, laterObserver, lazy, monitor } = pass;
  const crashes = hasFeature(program.model, 'crashes');
  const pausesAt = ({ kind, gap, spec }: Annotation): boolean => {
    if (kind === 'call' || kind === 'return') return spec === monitor?.property.spec;
    if (kind === 'durable' || kind === 'persisted') return crashes && observer.durable !== undefined;
    return crashes && kind === 'gap' && observer.points?.gaps.has(gap!) === true;
  };
  const settings = {
    reductions: { ...ALL_REDUCTIONS, ...options.reductions },
    sharing: pass.sharing,
    onState: options.onState,
    postponesAnyLoad: options.postponesAnyLoad,
    pausesAt,
    coverage: { threads: observer.coverage, recovery: laterObserver.coverage },
    watchesRaces: watchesRaces(program, observer),
    lazy,
    histories: monitor && new HistoryTable(program, monitor.property, monitor.maxCalls, budget),
  };
  return new Tables(program, settings, budget);
}

export const watchesRaces = ({ model }: Program, { race }: Observer): boolean =>
  race !== undefined && model.sequential === true;

/** Where the code cannot say what it may do later, searches again until that has been learned. */
function search(tables: Tables, observer: Observer, laterObserver: Observer, { after, along }: FastOptions): Runs {
  const { program, code, options } = tables;
  const learns =
    program.threads.length > 1 && options.reductions.partialOrder && code.some((each) => !each.code.mayLater);
  if (!learns || after || along) {
    const runs = new Runs(tables, observer, laterObserver, STATED_FUTURES);
    if (after) runs.searchAfter(after);
    else if (along) runs.searchAlong(along);
    else runs.searchAll();
    return runs;
  }

  let futures: LearnedFutures | undefined = new LearnedFutures(tables.locals, new FootprintTable(program));
  // The first search is small, and shows shallow errors.
  let runs = searchRound(tables, observer, laterObserver, futures);
  futures = futures.refined();
  // The first run's transitions do not depend on persistence, so they are cheaper to learn without it.
  const { cut, fault, notLinearizable } = observer;
  const persists = runs.slicer.crashCells?.some((cell) => program.cells[cell].persistent);
  for (let next = persists ? futures : undefined; next; next = next.refined())
    new Runs(tables, { cut, fault, notLinearizable }, laterObserver, (futures = next), true).searchAll();
  for (; futures; futures = futures.refined()) runs = searchRound(tables, observer, laterObserver, futures);
  return runs;
}

/** Goes on to runs of more crashes only while the estimate is right, so that it can tell what it has covered. */
function searchRound(tables: Tables, observer: Observer, laterObserver: Observer, futures: LearnedFutures): Runs {
  const covered: Observer['covered'] = (crashes, except) => {
    if (futures.refined()) throw new WrongEstimate();
    observer.covered?.(crashes, except);
  };
  const runs = new Runs(tables, { ...observer, covered }, laterObserver, futures);
  try {
    runs.searchAll();
  } catch (thrown) {
    if (!(thrown instanceof WrongEstimate)) throw thrown;
  }
  return runs;
}
