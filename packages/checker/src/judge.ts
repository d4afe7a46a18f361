import { LimitReached, type Program } from '@afterimage/core';
import { searchFor, usesFastX86 } from './engines.js';
import type { Job } from './job.js';
import { Jury } from './jury.js';
import type { Verdicts } from './verdicts.js';
import { fastSearch, type Share } from '@afterimage/search';

export interface JudgeOptions extends Job {
  stopAtFirstError?: boolean;
  /** Does one part of the search. `mergeVerdicts` puts the parts together. */
  share?: Share;
  /** Called with the verdicts so far, whenever an error is found. */
  onError?: (verdicts: Verdicts) => void;
}

/** Searches a program for its verdicts. A limit leaves them incomplete. */
export function judge(program: Program, options: JudgeOptions): Verdicts {
  const { cache, engine, budget, share, stopAtFirstError } = options;
  const search = (): Verdicts =>
    deliberate(program, options, ({ observer }) =>
      usesFastX86(program.model, engine)
        ? fastSearch(program, observer, budget, { share })
        : searchFor(program.model, engine)(program, observer, budget),
    );
  if (!cache || share) return search();
  return cache.remember(
    program,
    stopAtFirstError ? `first error, ${engine}` : verdictsTopic(options),
    search,
    ({ limit }) => !limit,
  );
}

export const verdictsTopic = ({ engine = 'fast' }: Job): string => `verdicts, ${engine}`;

/** Unwinds a search at its first error. */
class ErrorFound {}

/** Lets a jury watch `search`, and returns what it has seen when that ends, for whatever reason. */
export function deliberate(
  program: Program,
  { budget, stopAtFirstError, onError }: JudgeOptions,
  search: (jury: Jury) => void,
): Verdicts {
  const before = budget.states;
  const jury: Jury = new Jury(program, budget, () => {
    if (stopAtFirstError) throw new ErrorFound();
    onError?.(jury.verdicts(false, budget.states - before));
  });
  try {
    search(jury);
    return jury.verdicts(true, budget.states - before);
  } catch (thrown) {
    if (!(thrown instanceof ErrorFound || thrown instanceof LimitReached)) throw thrown;
    return jury.verdicts(false, budget.states - before, thrown instanceof LimitReached ? thrown.limit : undefined);
  }
}
