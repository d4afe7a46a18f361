import { closure, inverse, minus, optional, Relation, seq, setWhere, star, union } from '../relations/index.js';
import { acquires, type EventLabel, type C11Event, INITIAL, NO_CELL, releases, ROOT } from './event.js';

/** The sets and relations that executions and event structures have in common. */
export interface C11Relations {
  size: number;
  R: Relation;
  W: Relation;
  F: Relation;
  Acq: Relation;
  Rel: Relation;
  SC: Relation;
  NA: Relation;
  /** The reads of an initial write. */
  R0: Relation;
  po: Relation;
  loc: Relation;
  rmw: Relation;
  /** From each read's `source` to it: `rf` in an execution, `jf` in an event structure. */
  from: Relation;
  sw: Relation;
  hb: Relation;
}

export function c11RelationsOf(events: readonly C11Event[]): C11Relations {
  const size = events.length;
  const where = (test: (label: EventLabel) => boolean): Relation =>
    setWhere(size, (event) => test(events[event].label));
  const [R, W, F] = ['read', 'write', 'fence'].map((kind) => where((label) => label.kind === kind));
  const Acq = where(({ kind, order }) => kind !== 'write' && acquires(order));
  const Rel = where(({ kind, order }) => kind !== 'read' && releases(order));
  const SC = where(({ order }) => order === 'sc');
  const NA = where(({ order }) => order === 'na');
  const R0 = setWhere(size, (event) => R.has(event, event) && events[event].source === INITIAL);
  const { po, loc, poLoc, rmw, from } = edgesOf(events);
  const basis = { size, R, W, F, Acq, Rel, SC, NA, R0, po, loc, rmw, from };
  if (Rel.isEmpty() || Acq.isEmpty()) return { ...basis, sw: new Relation(size), hb: po };

  const rs = seq(W, optional(poLoc), minus(W, NA), star(seq(from, rmw)));
  const sw = seq(Rel, optional(seq(F, po)), rs, from, minus(R, NA), optional(seq(po, F)), Acq);
  return { ...basis, sw, hb: closure(union(po, sw)) };
}

function edgesOf(events: readonly C11Event[]): Record<'po' | 'loc' | 'poLoc' | 'rmw' | 'from', Relation> {
  const [before, loc, poLoc, rmw, from] = Array.from({ length: 5 }, () => new Relation(events.length));
  events.forEach(({ label, parent, source }, event) => {
    if (parent !== ROOT) {
      before.addRow(event, before, parent);
      before.add(event, parent);
    }
    if (label.rmw) rmw.add(parent, event);
    if (source !== INITIAL) from.add(source, event);
    if (label.cell === NO_CELL) return;
    for (let other = 0; other < events.length; other++) {
      if (events[other].label.cell !== label.cell) continue;
      loc.add(event, other);
      if (before.has(event, other)) poLoc.add(other, event);
    }
  });
  return { po: inverse(before), loc, poLoc, rmw, from };
}
