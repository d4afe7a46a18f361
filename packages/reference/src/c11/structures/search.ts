import type { Budget } from '@afterimage/core';
import type { C11Context } from '../context.js';
import {
  type C11Execution,
  coh,
  modificationOrders,
  moOfExecution,
  type OrderSearch,
  eventsOfX,
  type EventStructure,
  obeysRules,
  yieldsExecution,
} from '@afterimage/models/rules';
import { StructureBuilder } from './builder.js';

/** The definition: tries each `mo` against COH'. */
export function everyOrder(budget: Budget): OrderSearch {
  const coherentOrders: OrderSearch['coherentOrders'] = function* (G, structure, X) {
    for (const mo of modificationOrders(G, structure, moOfExecution(structure, X))) {
      budget.tick();
      if (coh(G, mo).holds) yield mo;
    }
  };
  return {
    coherentOrders,
    isCoherent(...args) {
      const [first] = coherentOrders(...args);
      return first !== undefined;
    },
  };
}

/** The definition: builds every structure, smallest first. ICFJ allows a fork one branch for each class, so it ends. */
export function buildEveryStructure(
  context: C11Context,
  X: C11Execution,
  orders = everyOrder(context.budget),
): EventStructure | undefined {
  const builder = new StructureBuilder(context, X);
  const queue: EventStructure[] = [[]];
  const seen = new Set<string>();
  for (const structure of queue) {
    if (eventsOfX(structure) === X.events.length && yieldsExecution(context.program.model, structure, X, orders))
      return structure;
    for (const place of builder.places(structure))
      for (const grown of builder.steps(structure, place)) {
        context.budget.visit();
        const key = builder.keyOf(grown);
        if (seen.has(key)) continue;
        seen.add(key);
        if (obeysRules(context.program.model, grown, X, orders)) queue.push(grown);
      }
  }
  return undefined;
}
