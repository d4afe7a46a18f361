import type { Budget, Model } from '@afterimage/core';
import {
  acyclic,
  allHold,
  type Axiom,
  closure,
  codomain,
  domain,
  empty,
  fromOrders,
  identity,
  intersect,
  inverse,
  irreflexive,
  minus,
  optional,
  type Relation,
  relationWhere,
  seq,
  setWhere,
  star,
  union,
} from '../../relations/index.js';
import { groupsBy, product, sortings } from '../../combinations.js';
import { coherence, communicationOf, psc } from '../consistency.js';
import type { C11Execution } from '../event.js';
import { type C11Relations, c11RelationsOf } from '../graph.js';
import { onlyRacesAreUndefined } from '../races.js';
import { areEqual, branchOf, OUTSIDE, type EventStructure } from './structure.js';

/** What must hold after every step of a construction. The names are those of the Weakestmo appendix. */
export function obeysRules(model: Model, structure: EventStructure, X: C11Execution): boolean {
  const G = structureGraphOf(structure);
  const { ecf, jf, jfe, hb, inX } = G;
  const shared = [
    irreflexive('CF', ecf),
    empty('CFJ', intersect(jf, ecf)),
    empty('VISJ', seq(invisible(G), jfe)),
    onlyRacesAreUndefined(structure, G),
    // Part of extraction, but no later step could mend it.
    empty('X holds its hb-predecessors', minus(domain(seq(hb, inX)), inX)),
  ];
  return allHold(shared) && allHold(model.modificationOrder ? weakestmo(G, structure, X) : weakest(G));
}

/** There is no `mo`; happens-before among writes stands in for it. */
function weakest(G: StructureGraph): Axiom[] {
  const { W, hb, loc, rf } = G;
  return [coherence(G, communicationOf(G, rf, intersect(seq(W, hb, W), loc)))];
}

/** COH holds for some `mo` if what `hb` and X ask of it is possible. NCFSC has to wait for the whole of `mo`. */
function weakestmo(G: StructureGraph, structure: EventStructure, X: C11Execution): Axiom[] {
  const { W, R0, Acq, hb, loc, rmw, jf, ew, ecf } = G;
  const hbLoc = intersect(hb, loc);
  const acquiringUpdates = intersect(Acq, domain(rmw));
  const sameClass = union(seq(inverse(jf), ew, jf), seq(R0, loc, R0));
  return [
    acyclic('COH', forcedMo(G, structure, X)),
    empty('COH: a write comes after what it has seen', intersect(ew, seq(jf, hbLoc, W))),
    empty('COH: the initial write comes first', seq(union(W, jf), hbLoc, R0)),
    empty('NCFU', minus(seq(acquiringUpdates, sameClass, acquiringUpdates), optional(ecf))),
  ];
}

/** `a hb b` on one cell puts the class of a (for a read, of its write) no later than that of b. */
function forcedMo({ size, W, hb, loc, jf, ew }: StructureGraph, structure: EventStructure, X: C11Execution): Relation {
  const classOf = seq(ew, union(W, jf));
  const moOfX = fromOrders(X.events.length, X.mo);
  const lifted = relationWhere(size, (a, b) => {
    const [first, second] = [structure[a].equal, structure[b].equal];
    return first !== OUTSIDE && second !== OUTSIDE && moOfX.has(first, second);
  });
  return union(minus(seq(classOf, intersect(hb, loc), inverse(classOf)), ew), lifted);
}

/** Whether X, all of whose events the structure has, can be extracted from it. */
export function yieldsExecution(model: Model, structure: EventStructure, X: C11Execution, budget: Budget): boolean {
  const G = structureGraphOf(structure);
  if (!intersect(invisible(G), G.inX).isEmpty()) return false;
  return !model.modificationOrder || ncfsc(budget, G, structure, X);
}

/** NCFSC: for some `mo` that satisfies COH, `psc` is acyclic on every set of events without a conflict. */
function ncfsc(budget: Budget, G: StructureGraph, structure: EventStructure, X: C11Execution): boolean {
  const { size, W, SC, po, ew, rf } = G;
  if (SC.isEmpty()) return true;
  const leaves = groupsBy(minus(identity(size), domain(po)).members(), (leaf) => structure[leaf].thread);
  const conflictFree = [...product(leaves.map((ofThread) => () => ofThread))].map((chosen) => {
    const events = new Set(chosen.flatMap((leaf) => branchOf(structure, leaf)));
    return setWhere(size, (event) => events.has(event));
  });
  const forced = closure(forcedMo(G, structure, X));
  const classes = W.members().filter((write) => ew.successors(write)[0] === write);
  const byCell = groupsBy(classes, (write) => structure[write].label.cell);
  for (const orders of product(byCell.map((writes) => () => sortings(writes, forced)))) {
    budget.visit();
    const order = psc(G, communicationOf(G, rf, seq(ew, fromOrders(size, orders), ew)));
    if (conflictFree.every((events) => acyclic('NCFSC', seq(events, order, events)).holds)) return true;
  }
  return false;
}

/** The events that rest on what another branch of their thread told other threads, unless their own tells the same. */
function invisible({ po, cf, jf, jfe, ew }: StructureGraph): Relation {
  const restsOn = intersect(cf, seq(jfe, star(union(po, jf)), jfe, optional(po)));
  return codomain(minus(restsOn, seq(ew, optional(union(po, inverse(po))))));
}

export interface StructureGraph extends C11Relations {
  cf: Relation;
  ecf: Relation;
  jf: Relation;
  jfe: Relation;
  ew: Relation;
  rf: Relation;
  inX: Relation;
}

export function structureGraphOf(structure: EventStructure): StructureGraph {
  const G = c11RelationsOf(structure);
  const { size, W, po, hb, from: jf } = G;
  const sameThread = relationWhere(size, (a, b) => structure[a].thread === structure[b].thread);
  const cf = minus(sameThread, optional(union(po, inverse(po))));
  const ecf = seq(optional(inverse(hb)), cf, optional(hb));
  const ew = seq(
    W,
    relationWhere(size, (a, b) => areEqual(structure, a, b)),
  );
  const inX = setWhere(size, (event) => structure[event].image !== OUTSIDE);
  return { ...G, cf, ecf, jf, jfe: minus(jf, po), ew, rf: minus(seq(ew, jf), cf), inX };
}
