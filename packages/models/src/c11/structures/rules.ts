import type { Model } from '@afterimage/core';
import {
  acyclic,
  allHold,
  type Axiom,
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

/** How the rules find a `mo` for a structure. */
export interface OrderSearch {
  /** Whether some `mo` that extends X's meets COH'. */
  isCoherent(G: StructureGraph, structure: EventStructure, X: C11Execution): boolean;
  /** Each such `mo`. */
  coherentOrders(G: StructureGraph, structure: EventStructure, X: C11Execution): Iterable<Relation>;
}

/** What must hold after every step of a construction. The names are those of the Weakestmo appendix. */
export function obeysRules(model: Model, structure: EventStructure, X: C11Execution, orders: OrderSearch): boolean {
  const G = structureGraphOf(structure);
  const { W, loc, ecf, jf, jfe, hb, inX } = G;
  const shared = [
    irreflexive('CF', ecf),
    empty('CFJ', intersect(jf, ecf)),
    empty('VISJ', seq(invisible(G), jfe)),
    onlyRacesAreUndefined(structure, G),
    // Part of extraction, but no later step could mend it.
    empty('X holds its hb-predecessors', minus(domain(seq(hb, inX)), inX)),
  ];
  if (!allHold(shared)) return false;
  if (model.modificationOrder) return ncfu(G).holds && orders.isCoherent(G, structure, X);
  const moStrong = intersect(seq(W, hb, W), loc);
  return coh(G, moStrong).holds;
}

/** `hb; eco?` is irreflexive. Over a structure's own `mo` this is COH'; over `mo_strong`, Weakest's COH. */
export const coh = (G: StructureGraph, mo: Relation): Axiom => coherence(G, communicationOf(G, G.rf, mo));

/** Two acquiring updates with equal justifiers are in extended conflict. */
function ncfu({ R0, Acq, loc, rmw, jf, ew, ecf }: StructureGraph): Axiom {
  const acquiringUpdates = intersect(Acq, domain(rmw));
  const sameClass = union(seq(inverse(jf), ew, jf), seq(R0, loc, R0));
  return empty('NCFU', minus(seq(acquiringUpdates, sameClass, acquiringUpdates), optional(ecf)));
}

/** Each `mo` that contains `base`: for each cell, a total order on its classes of equal writes. */
export function* modificationOrders(
  { size, W, ew }: StructureGraph,
  structure: EventStructure,
  base: Relation,
): Iterable<Relation> {
  const classes = W.members().filter((write) => ew.successors(write)[0] === write);
  const byCell = groupsBy(classes, (write) => structure[write].label.cell);
  for (const orders of product(byCell.map((writes) => () => sortings(writes, base))))
    yield seq(ew, fromOrders(size, orders), ew);
}

/** X's `mo`, on the writes that are equal to its own. */
export function moOfExecution(structure: EventStructure, X: C11Execution): Relation {
  const mo = fromOrders(X.events.length, X.mo);
  return relationWhere(structure.length, (a, b) => {
    const [first, second] = [structure[a].equal, structure[b].equal];
    return first !== OUTSIDE && second !== OUTSIDE && mo.has(first, second);
  });
}

/** Whether X, all of whose events the structure has, can be extracted from it. */
export function yieldsExecution(
  model: Model,
  structure: EventStructure,
  X: C11Execution,
  orders: OrderSearch,
): boolean {
  const G = structureGraphOf(structure);
  if (!intersect(invisible(G), G.inX).isEmpty()) return false;
  if (!model.modificationOrder || G.SC.isEmpty()) return true;
  const conflictFree = maximalConflictFreeSets(G, structure);
  for (const mo of orders.coherentOrders(G, structure, X)) if (allHold(ncfsc(G, mo, conflictFree))) return true;
  return false;
}

/** `psc` is acyclic on every set of events without a conflict. */
function ncfsc(G: StructureGraph, mo: Relation, conflictFree: Relation[]): Axiom[] {
  const order = psc(G, communicationOf(G, G.rf, mo));
  return conflictFree.map((events) => acyclic('NCFSC', seq(events, order, events)));
}

function maximalConflictFreeSets({ size, po }: StructureGraph, structure: EventStructure): Relation[] {
  const leaves = groupsBy(minus(identity(size), domain(po)).members(), (leaf) => structure[leaf].thread);
  return [...product(leaves.map((ofThread) => () => ofThread))].map((chosen) => {
    const events = new Set(chosen.flatMap((leaf) => branchOf(structure, leaf)));
    return setWhere(size, (event) => events.has(event));
  });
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
