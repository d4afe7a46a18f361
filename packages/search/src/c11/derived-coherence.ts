import type { Budget } from '@afterimage/core';
import {
  acyclic,
  type C11Execution,
  closure,
  type EventStructure,
  intersect,
  inverse,
  minus,
  modificationOrders,
  moOfExecution,
  type OrderSearch,
  type Relation,
  seq,
  type StructureGraph,
  union,
} from '@afterimage/models/rules';

/** Decides Weakestmo's COH' without trying orders: it holds for some `mo` if what `hb` and X ask of one is possible. */
export const derivedOrders = (budget: Budget): OrderSearch => ({
  isCoherent(G, structure, X) {
    const { W, R0, hb, loc, jf, ew } = G;
    const hbLoc = intersect(hb, loc);
    const equalsWhatItHasSeen = intersect(ew, seq(jf, hbLoc, W));
    const precedesInitialWrite = seq(union(W, jf), hbLoc, R0);
    return (
      equalsWhatItHasSeen.isEmpty() && precedesInitialWrite.isEmpty() && acyclic('mo', forcedMo(G, structure, X)).holds
    );
  },
  /** For a structure that `isCoherent`. */
  *coherentOrders(G, structure, X) {
    for (const mo of modificationOrders(G, structure, closure(forcedMo(G, structure, X)))) {
      budget.visit();
      yield mo;
    }
  },
});

/** `a hb b` on one cell puts the class of a (for a read, of its write) no later than that of b. */
function forcedMo({ W, hb, loc, jf, ew }: StructureGraph, structure: EventStructure, X: C11Execution): Relation {
  const classOf = seq(ew, union(W, jf));
  return union(minus(seq(classOf, intersect(hb, loc), inverse(classOf)), ew), moOfExecution(structure, X));
}
