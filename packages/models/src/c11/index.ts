/** The C11 models (docs/models-c11.md). Each has one definition, and a plain search that follows it. */
import type { Search } from '@afterimage/core';
import { type Candidates, enumerateCandidates } from './candidates.js';
import { eventStructures, type Justify, rc11 } from './models.js';
import { everyStep, promising, type Schedule } from './promising/search.js';
import { buildEveryStructure } from './structures/search.js';
import type { World } from './world.js';

/** The parts of a search that can be made faster without touching a rule. */
export interface Strategy {
  candidates: Candidates;
  justify: Justify;
  passes: (world: World) => Iterable<Schedule>;
}

export const searchWith =
  ({ candidates, justify, passes }: Strategy): Search =>
  (program, observer, budget) => {
    const { model } = program;
    const search =
      model === 'rc11'
        ? rc11(candidates)
        : model === 'promising'
          ? promising(passes)
          : eventStructures(candidates, justify);
    search(program, observer, budget);
  };

export const plainSearch: Search = searchWith({
  candidates: enumerateCandidates,
  justify: buildEveryStructure,
  passes: (world) => [everyStep(world)],
});
