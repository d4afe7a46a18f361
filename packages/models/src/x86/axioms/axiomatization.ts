import type { Budget } from '@afterimage/core';
import { allHold, type Axiom, type Relation } from '../../relations/index.js';
import type { CrashCut, X86Execution } from './execution.js';

/** A model as axioms. */
export interface Axiomatization {
  /** What a graph must satisfy whatever persists. If these fail, they fail for every larger graph too. */
  consistency(G: X86Execution): Axiom[];
  /**
   * What a crash of a consistent graph must satisfy. Where a model says "there is an order", it gives the axioms once
   * for each order, and one is enough.
   */
  persistency?(G: X86Execution, crash: CrashCut): Iterable<Axiom[]>;
  /** For what the axioms allow: an order in which the model's machine can let the events take effect. */
  order(G: X86Execution, crash?: CrashCut): Relation;
}

export function allowsCrash(model: Axiomatization, G: X86Execution, crash: CrashCut, budget: Budget): boolean {
  for (const axioms of model.persistency?.(G, crash) ?? []) {
    budget.tick();
    if (allHold(axioms)) return true;
  }
  return false;
}
