import type { Model, Race } from '@afterimage/core';
import {
  type Axiom,
  empty,
  intersect,
  inverse,
  minus,
  optional,
  type Relation,
  seq,
  setWhere,
  union,
} from '../relations/index.js';
import { type C11Event, INITIAL, UNDEF } from './event.js';
import type { C11Relations } from './graph.js';

export interface RacingPair {
  race: Race;
  access: number;
  writer: number;
}

/** From a write to each access that it races with: same cell, one of the two is `na`, and `hb` does not order them. */
function racing({ W, NA, loc, hb }: C11Relations): Relation {
  return seq(W, minus(union(seq(NA, loc), seq(loc, NA)), optional(union(hb, inverse(hb)))));
}

/** Under `weakestmo_llvm` only two writes make a data race; a read that races with its write is undefined instead. */
export function dataRacesOf(model: Model, events: readonly C11Event[], G: C11Relations): RacingPair[] {
  const pairs = (kind: Race['kind'], relation: Relation): RacingPair[] =>
    relation
      .pairs()
      .filter(([writer, access]) => !G.W.has(access, access) || events[writer].thread < events[access].thread)
      .map(([writer, access]) => {
        const place = (event: number): Race['writer'] => ({
          origin: events[event].label.origin,
          thread: events[event].thread,
        });
        const { cell } = events[writer].label;
        const race = { kind, cell, access: { ...place(access), flush: false }, writer: place(writer) };
        return { race, access, writer };
      });
  const races = racing(G);
  if (!model.undefinedReads) return pairs('data-race', races);
  const undef = setWhere(G.size, (event) => events[event].label.value === UNDEF);
  return [...pairs('data-race', seq(races, G.W)), ...pairs('undefined-read', seq(intersect(races, G.from), undef))];
}

/** A read may return the undefined value in place of its write's only if the two race. */
export function onlyRacesAreUndefined(events: readonly C11Event[], G: C11Relations): Axiom {
  const invented = setWhere(G.size, (event) => {
    const { label, source } = events[event];
    return (
      label.kind === 'read' && label.value === UNDEF && (source === INITIAL || events[source].label.value !== UNDEF)
    );
  });
  if (invented.isEmpty()) return empty('UNDEF', invented);
  return empty('UNDEF', union(intersect(invented, G.R0), minus(seq(G.from, invented), racing(G))));
}
