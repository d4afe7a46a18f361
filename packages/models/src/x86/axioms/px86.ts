/**
 * Persistency Semantics of the Intel-x86 Architecture, Appendix A.2, with the numbers of Lemma 2. It follows Intel's
 * manual of January 2019 (325462-069US); later editions drop (18).
 */
import {
  type Axiom,
  closure,
  cross,
  domain,
  empty,
  intersect,
  inverse,
  irreflexive,
  minus,
  named,
  optional,
  type Relation,
  seq,
  union,
} from '../../relations/index.js';
import type { X86Execution } from './execution.js';

export type Px86Variant = 'sim' | 'man';

/** What an execution has besides its graph. Both orders are strict and total; P is the events that have persisted. */
export interface Px86Orders {
  tso: Relation;
  nvo: Relation;
  P: Relation;
}

/** The pairs of `po` that `tso` contains. */
// prettier-ignore
function inTso({ po, sameLine, E, R, W, U, MF, SF, FL, FO }: X86Execution, variant: Px86Variant): Record<string, Relation> {
  const then = (A: Relation, B: Relation): Relation => intersect(po, cross(A, B));
  const eitherWay = (A: Relation, B: Relation): Relation => union(then(A, B), then(B, A));
  const manual = {
    '(11) accesses':            minus(then(union(W, U, R), union(W, U, R)), cross(W, R)),
    '(12) mfence':              eitherWay(E, MF),
    '(15) sfence':              eitherWay(minus(E, R), SF),
    '(16) store, weak flush':   intersect(then(W, FO), sameLine),
    '(17) update, weak flush':  eitherWay(U, FO),
    '(18) flush, weak flush':   intersect(eitherWay(FL, FO), sameLine),
    '(19) flush':               eitherWay(union(W, U, FL), FL),
  };
  return variant === 'man' ? manual : { ...manual, '(ours) load, then flush or sfence': then(R, union(SF, FO, FL)) };
}

/** The pairs of `tso` that `nvo` contains. */
// prettier-ignore
function inNvo(G: X86Execution, tso: Relation): Record<string, Relation> {
  const { hw, sameCell, sameLine, stores, ghosts, FL, FO } = G;
  const D = durableEvents(G);
  const [written, flushes] = [intersect(stores, D), union(FO, FL)];
  const then = (A: Relation, B: Relation): Relation => intersect(tso, cross(A, B));
  return {
    '(22) one cell':                intersect(then(D, D), sameCell),
    '(23) after a flush':           then(flushes, D),
    '(24) before a flush':          intersect(then(written, flushes), sameLine),
    '(ours) durable once visible':  then(hw.eadr ? D : ghosts, D),
    ...(hw.orderedLines && { '(ours) ordered lines': intersect(then(written, written), sameLine) }),
  };
}

/** (11) to (24), and that the orders are those of the graph's `mo` and of a restart. */
// prettier-ignore
export function px86Axioms(G: X86Execution, { tso, nvo, P }: Px86Orders, variant: Px86Variant): Axiom[] {
  const { po, rf, mo, restart, sameCell, stores } = G;
  const D = durableEvents(G);
  const contains = (order: Relation, parts: Record<string, Relation>): Axiom[] =>
    Object.entries(parts).map(([name, part]) => empty(name, minus(part, order)));
  return [
    ...contains(tso, inTso(G, variant)),
    ...contains(tso, { '(ours) mo': mo, '(ours) restart': restart }),
    empty(      '(13) rf follows tso or po',  minus(rf, union(tso, po))),
    irreflexive('(14) rf is the latest',      seq(intersect(tso, sameCell), stores, intersect(union(tso, po), sameCell), inverse(rf))),
    empty(      '(20) nvo is total on D',     minus(cross(D, D), optional(union(nvo, inverse(nvo))))),
    irreflexive('(20) nvo is a strict order', closure(nvo)),
    empty(      '(21) P is a start of nvo',   minus(domain(seq(nvo, P)), P)),
    ...contains(nvo, inNvo(G, tso)),
  ];
}

/** D: the flushes, and the stores that a crash may keep. */
export function durableEvents({ hw, where, stores, FL, FO }: X86Execution): Relation {
  const persistent = where((event) => 'cell' in event && hw.persistent(event.cell));
  return union(FL, FO, intersect(stores, persistent));
}

const all = (name: string, parts: Record<string, Relation>): Relation =>
  named(
    name,
    Object.values(parts).reduce((sum, part) => union(sum, part)),
  );

export const ppo = (G: X86Execution, variant: Px86Variant): Relation => all('ppo', inTso(G, variant));

/** What every `nvo` contains. */
export const persistsBefore = (G: X86Execution, tso: Relation): Relation => all('nvo', inNvo(G, tso));
