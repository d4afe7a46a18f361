import type { Justify } from '../models.js';
import { obeysRules, yieldsExecution } from './rules.js';
import { Builder, eventsOfX, type Structure } from './structure.js';

/** The definition: builds every structure, smallest first. ICFJ allows a fork one branch for each class, so it ends. */
export const buildEveryStructure: Justify = (world, X) => {
  const builder = new Builder(world, X);
  const queue: Structure[] = [[]];
  const seen = new Set<string>();
  for (const structure of queue) {
    if (eventsOfX(structure) === X.events.length && yieldsExecution(world, structure, X)) return structure;
    for (const place of builder.places(structure))
      for (const grown of builder.steps(structure, place)) {
        world.budget.visit();
        const key = builder.keyOf(grown);
        if (seen.has(key)) continue;
        seen.add(key);
        if (obeysRules(world, grown, X)) queue.push(grown);
      }
  }
  return undefined;
};
