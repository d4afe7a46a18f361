import {
  allowsControlCycles,
  CatError,
  type CompiledModel,
  compiledModelOf,
  Evaluator,
  placeIn,
} from '@afterimage/cat';
import { type Budget, crashBound, type EngineName, type Observer, type Program, type Search } from '@afterimage/core';
import { CandidateEnumerator } from './candidates.js';
import { Reporter } from './reporter.js';
import { type CatRun, searchRun } from './run.js';

export interface CatSearchOptions {
  /** Without it, every candidate is built and judged. */
  prunes: boolean;
  /** Judges by only so many of the model's steps. Pictures still show what the others reject. */
  steps?: number;
}

/** A loop whose rounds depend on memory is followed this far, and then twice as far for as long as it can go on. */
const [FIRST_FORKS, MOST_FORKS] = [4, 64];

/** In a run of many small tests, making an evaluator's buffers would take a tenth of the time. */
const idleEvaluators = new WeakMap<CompiledModel, Evaluator>();

export const catSearch =
  (options: CatSearchOptions): Search =>
  (program, observer, budget) => {
    const model = compiledModelOf(program.model);
    const evaluator = idleEvaluators.get(model) ?? new Evaluator(model.terms, () => {});
    idleEvaluators.delete(model);
    try {
      for (let forks = FIRST_FORKS; searchRuns(program, model, evaluator, observer, budget, options, forks);)
        forks *= 2;
      idleEvaluators.set(model, evaluator);
    } catch (thrown) {
      if (!(thrown instanceof CatError)) throw thrown;
      observer.cut(
        `the model fails at ${placeIn(model, thrown.at)}:${thrown.at.column}: ${thrown.message.replace(/\.$/, '')}`,
      );
    }
  };

/** The model is its own definition, so the papers' two engines are both the plain enumeration. */
export const catEngines: Record<EngineName, Search> = {
  fast: catSearch({ prunes: true }),
  operational: catSearch({ prunes: false }),
  axiomatic: catSearch({ prunes: false }),
};

/** Runs are taken in the order of their crash counts, so each state starts a run once. Returns whether to look deeper. */
function searchRuns(
  program: Program,
  model: CompiledModel,
  evaluator: Evaluator,
  observer: Observer,
  budget: Budget,
  { prunes, steps: count }: CatSearchOptions,
  mostForks: number,
): boolean {
  const steps = model.steps.slice(0, count);
  const pruning = prunes ? model.pruning.filter(({ check }) => steps.includes(check)).map(({ bound }) => bound) : [];
  const enumerator = new CandidateEnumerator(model, evaluator, pruning, budget);
  const runs: CatRun[] = [{ memory: program.cells.map(({ initial }) => initial), crashes: 0 }];
  const reporter = new Reporter({
    program,
    model,
    steps,
    observer,
    budget,
    enumerator,
    runs,
    deepens: mostForks < MOST_FORKS,
  });
  // Unless this holds, a candidate that a bound has cut may fail although a longer one passes.
  const judgesCuts = (): boolean => model.failuresLast && !allowsControlCycles(model, () => budget.tick());
  for (const run of runs)
    searchRun(run, reporter, { prunes, mostForks, judgesCuts, mayCrash: run.crashes < crashBound(program) });
  return reporter.wantsDeeper;
}
