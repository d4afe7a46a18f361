import { LimitReached, type Program } from '@afterimage/core';
import { searchFor, usesFastX86 } from './engines.js';
import type { Job } from './job.js';
import { VerdictCollector } from './verdict-collector.js';
import type { Verdicts } from './verdicts.js';
import { type FastOptions, fastSearch, type Share } from '@afterimage/search';

export interface JudgeOptions extends Job {
  stopAtFirstError?: boolean;
  /** See `FastOptions`. Not for use with a cache. */
  anyWitness?: boolean;
  /** Does one part of the search. `mergeVerdicts` puts the parts together. */
  share?: Share;
  /** For the fast x86 search. A cache is then left alone. */
  tuning?: Pick<FastOptions, 'onState' | 'reductions' | 'lazySteps'>;
  /** Called with the verdicts so far when an error is found; of many errors in a row, not for each. */
  onError?: (verdicts: Verdicts) => void;
}

/** Searches a program for its verdicts. A limit leaves them incomplete. */
export function judge(program: Program, options: JudgeOptions): Verdicts {
  const { cache, engine, budget, share, stopAtFirstError, anyWitness, tuning } = options;
  const search = (): Verdicts =>
    collectVerdicts(program, options, ({ observer }) =>
      usesFastX86(program.model, engine)
        ? fastSearch(program, observer, budget, { ...tuning, share, anyWitness })
        : searchFor(program.model, engine)(program, observer, budget),
    );
  if (!cache || share || tuning) return search();
  return cache.remember(
    program,
    stopAtFirstError ? `first error, ${engine}` : verdictsTopic(options),
    search,
    ({ limit }) => !limit,
  );
}

export const verdictsTopic = ({ engine = 'fast' }: Job): string => `verdicts, ${engine}`;

/** Telling of an error takes time for each property. After the first few, it gets only a fraction of the search's time. */
const EARLY_ERRORS = 16;
const QUIET_FACTOR = 10;

/** Unwinds a search at its first error. */
class ErrorFound {}

/** Lets a collector watch `search`, and returns what it has seen when that ends, for whatever reason. */
export function collectVerdicts(
  program: Program,
  { budget, stopAtFirstError, onError }: JudgeOptions,
  search: (collector: VerdictCollector) => void,
): Verdicts {
  const before = budget.states;
  let [errors, quietUntil] = [0, 0];
  const collector: VerdictCollector = new VerdictCollector(program, budget, () => {
    if (stopAtFirstError) throw new ErrorFound();
    if (onError === undefined || (++errors > EARLY_ERRORS && Date.now() < quietUntil)) return;
    const started = Date.now();
    onError(collector.verdicts(false, budget.states - before));
    quietUntil = Date.now() + (Date.now() - started + 1) * QUIET_FACTOR;
  });
  try {
    search(collector);
    return collector.verdicts(true, budget.states - before);
  } catch (thrown) {
    if (!(thrown instanceof ErrorFound || thrown instanceof LimitReached)) throw thrown;
    return collector.verdicts(false, budget.states - before, thrown instanceof LimitReached ? thrown.limit : undefined);
  }
}
