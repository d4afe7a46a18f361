import type { Search } from '@afterimage/core';
import type { Candidates } from './candidates.js';
import type { Execution } from './event.js';
import { graphOf } from './graph.js';
import { type Ending, endingOf } from './outcomes.js';
import { drawExecution } from './picture.js';
import { racesOf } from './races.js';
import { drawStructure } from './structures/picture.js';
import { type Structure, structureWithoutForks } from './structures/structure.js';
import { inRounds, type World } from './world.js';

/** Looks for an event structure from which the execution can be extracted. */
export type Justify = (world: World, X: Execution) => Structure | undefined;

/** `rc11` allows the consistent executions in which `po ∪ rf` has no cycle. */
export const rc11 = (candidates: Candidates, rewritesAreIdle: boolean): Search =>
  inRounds((world) => {
    for (const X of candidates(world, 'acyclic'))
      world.outcomes.report(ending(world, X), (race) => drawExecution(world.program, X, race));
  }, rewritesAreIdle);

/**
 * `weakest`, `weakestmo` and `weakestmo_llvm` allow the consistent executions that can be extracted from an event
 * structure. One without a cycle is a structure itself (Weakestmo appendix D.1), so those come first and need no search.
 */
export const eventStructures = (candidates: Candidates, justify: Justify): Search =>
  inRounds((world) => {
    const { program, outcomes } = world;
    for (const X of candidates(world, 'acyclic'))
      outcomes.report(ending(world, X), (race) => drawStructure(program, structureWithoutForks(X), X, race));
    for (const X of candidates(world, 'cyclic')) {
      const end = ending(world, X);
      const structure = outcomes.isNews(end) && justify(world, X);
      if (structure) outcomes.report(end, (race) => drawStructure(program, structure, X, race));
    }
  });

function ending(world: World, X: Execution): Ending {
  const { program, observer, nonAtomic } = world;
  // Even before X is justified: what would justify it may lie beyond the bound.
  for (const end of X.ends) world.cutAt(end);
  const races = observer.race && nonAtomic.size > 0 ? racesOf(program.model, X.events, graphOf(X.events)) : [];
  return endingOf(program, X, races);
}
