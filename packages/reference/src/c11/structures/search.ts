import type { Justify } from '../executions.js';
import { eventsOfX, type EventStructure, obeysRules, yieldsExecution } from '@afterimage/models/rules';
import { StructureBuilder } from './builder.js';

/** The definition: builds every structure, smallest first. ICFJ allows a fork one branch for each class, so it ends. */
export const buildEveryStructure: Justify = (context, X) => {
  const builder = new StructureBuilder(context, X);
  const queue: EventStructure[] = [[]];
  const seen = new Set<string>();
  for (const structure of queue) {
    if (
      eventsOfX(structure) === X.events.length &&
      yieldsExecution(context.program.model, structure, X, context.budget)
    )
      return structure;
    for (const place of builder.places(structure))
      for (const grown of builder.steps(structure, place)) {
        context.budget.visit();
        const key = builder.keyOf(grown);
        if (seen.has(key)) continue;
        seen.add(key);
        if (obeysRules(context.program.model, grown, X)) queue.push(grown);
      }
  }
  return undefined;
};
