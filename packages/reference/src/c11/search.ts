/** The C11 models (docs/models-c11.md). Each has one definition, and a plain search that follows it. */
import type { Search } from '@afterimage/core';
import { type CandidateSearch, enumerateCandidates } from './candidates.js';
import { eventStructures, type StructureFinder, rc11 } from './executions.js';
import { everyStep, promising, type PromisingSchedule } from './promising/search.js';
import { buildEveryStructure } from './structures/search.js';
import type { C11Context } from './context.js';

/** The parts of a search that can be made faster without touching a rule. */
export interface C11Strategy {
  candidates: CandidateSearch;
  justify: StructureFinder;
  passes: (context: C11Context) => Iterable<PromisingSchedule>;
  /**
   * For `rc11`: an iteration is also idle if its only writes are updates that put back what they read, as in
   * `while (xchg(m, 1)) {}`. Without it an execution stays consistent: who read the update reads its source instead.
   * The other models may need the update to justify a cycle.
   */
  rewritesAreIdle: boolean;
}

export const c11SearchWith =
  ({ candidates, justify, passes, rewritesAreIdle }: C11Strategy): Search =>
  (program, observer, budget) => {
    const { model } = program;
    const search =
      model.cycles === undefined
        ? rc11(candidates, rewritesAreIdle)
        : model.cycles === 'promises'
          ? promising(passes)
          : eventStructures(candidates, justify);
    search(program, observer, budget);
  };

export const plainC11Search: Search = c11SearchWith({
  candidates: enumerateCandidates,
  justify: buildEveryStructure,
  passes: (context) => [everyStep(context)],
  rewritesAreIdle: false,
});
