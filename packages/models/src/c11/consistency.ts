import {
  acyclic,
  type Axiom,
  closure,
  empty,
  fromOrders,
  intersect,
  inverse,
  irreflexive,
  minus,
  optional,
  type Relation,
  seq,
  union,
} from '../relations/index.js';
import type { C11Execution } from './event.js';
import type { C11Relations } from './graph.js';

/** Lahav et al., "Repairing Sequential Consistency in C/C++11": what all models but `promising` ask of an execution. */
export function c11Consistency(G: C11Relations, execution: Pick<C11Execution, 'mo'>): Axiom[] {
  const mo = fromOrders(G.size, execution.mo);
  const communication = communicationOf(G, G.from, mo);
  return [
    coherence(G, communication),
    empty('atomicity', intersect(G.rmw, seq(communication.fr, mo))),
    acyclic('sc', psc(G, communication)),
  ];
}

/** What `rc11` adds. */
export const noThinAir = ({ po, from: rf }: C11Relations): Axiom => acyclic('no-thin-air', union(po, rf));

export interface Communication {
  mo: Relation;
  fr: Relation;
  eco: Relation;
}

export function communicationOf({ R0, W, loc }: C11Relations, rf: Relation, mo: Relation): Communication {
  const fr = union(seq(inverse(rf), mo), seq(R0, loc, W));
  return { mo, fr, eco: closure(union(rf, mo, fr)) };
}

export const coherence = ({ hb }: C11Relations, { eco }: Communication): Axiom =>
  irreflexive('coherence', seq(hb, optional(eco)));

export function psc({ R, W, F, SC, po, loc, hb }: C11Relations, { mo, fr, eco }: Communication): Relation {
  if (SC.isEmpty()) return SC;
  // A `choose` is an event only so that a structure can fork at it; it must not lengthen a path here.
  const memoryEvents = union(R, W, F);
  const poElsewhere = seq(memoryEvents, minus(po, loc), memoryEvents);
  const Fsc = intersect(F, SC);
  const scb = union(po, seq(poElsewhere, hb, poElsewhere), intersect(hb, loc), mo, fr);
  return union(seq(union(SC, seq(Fsc, hb)), scb, union(SC, seq(hb, Fsc))), seq(Fsc, union(hb, seq(hb, eco, hb)), Fsc));
}
