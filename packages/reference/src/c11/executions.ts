import type { Search } from '@afterimage/core';
import type { CandidateSearch } from './candidates.js';
import {
  type C11Execution,
  c11RelationsOf,
  dataRacesOf,
  type EventStructure,
  structureWithoutForks,
} from '@afterimage/models/rules';
import { type C11Ending, endingOf } from './outcomes.js';
import { drawExecution } from './picture.js';
import { drawStructure } from './structures/picture.js';
import { inRounds, type C11Context } from './context.js';

/** Looks for an event structure from which the execution can be extracted. */
export type StructureFinder = (context: C11Context, X: C11Execution) => EventStructure | undefined;

/** `rc11` allows the consistent executions in which `po ∪ rf` has no cycle. */
export const rc11 = (candidates: CandidateSearch, rewritesAreIdle: boolean): Search =>
  inRounds((context) => {
    for (const X of candidates(context, 'acyclic'))
      context.outcomes.report(ending(context, X), (race) => drawExecution(context.program, X, race));
  }, rewritesAreIdle);

/**
 * `weakest`, `weakestmo` and `weakestmo_llvm` allow the consistent executions that can be extracted from an event
 * structure. One without a cycle is a structure itself (Weakestmo appendix D.1), so those come first and need no
 * search.
 */
export const eventStructures = (candidates: CandidateSearch, justify: StructureFinder): Search =>
  inRounds((context) => {
    const { program, outcomes } = context;
    for (const X of candidates(context, 'acyclic'))
      outcomes.report(ending(context, X), (race) => drawStructure(program, structureWithoutForks(X), X, race));
    for (const X of candidates(context, 'cyclic')) {
      const end = ending(context, X);
      const structure = outcomes.isNews(end) && justify(context, X);
      if (structure) outcomes.report(end, (race) => drawStructure(program, structure, X, race));
    }
  });

function ending(context: C11Context, X: C11Execution): C11Ending {
  const { program, observer, nonAtomic } = context;
  // Even before X is justified: what would justify it may lie beyond the bound.
  for (const end of X.ends) context.cutAt(end);
  const races =
    observer.race && nonAtomic.size > 0 ? dataRacesOf(program.model, X.events, c11RelationsOf(X.events)) : [];
  return endingOf(
    program,
    X,
    races.filter(({ race }) => !program.cells[race.cell].ghost),
  );
}
