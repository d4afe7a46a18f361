import {
  cross,
  fromOrders,
  fromPairs,
  identity,
  inverse,
  minus,
  named,
  type Relation,
  relationWhere,
  seq,
  setWhere,
  union,
} from '../../relations/index.js';
import type { X86Access } from '../ex86-order.js';
import type { Hardware } from '../hardware.js';

/** The thread of the initial stores. */
export const INITIAL_THREAD = -1;

/** A `U` that writes nothing is the papers' `REX`. `source` is the store that `rf` gives a read. */
export type GraphEvent = X86Access & { thread: number; written?: number; source?: number };

/** Each thread's events are in program order. `mo` lists each cell's stores, the initial one first. */
export interface X86Graph {
  events: readonly GraphEvent[];
  mo: readonly (readonly number[])[];
  /** The thread that recovers, in a run where the others start after it. */
  recovery?: number;
}

/** A graph as sets and relations, in the letters of the papers. */
export interface X86Execution extends Record<SetName | RelationName, Relation> {
  hw: Hardware;
  events: readonly GraphEvent[];
  where(test: (event: GraphEvent) => boolean): Relation;
}

/** `W` holds plain stores only. `stores` adds the updates that write, and `ghosts` are those to ghost cells. */
type SetName = 'E' | 'R' | 'W' | 'FL' | 'FO' | 'SF' | 'U' | 'MF' | 'locked' | 'stores' | 'ghosts';

type RelationName = 'po' | 'rf' | 'rfe' | 'mo' | 'fr' | 'restart' | 'sameThread' | 'sameCell' | 'sameLine';

/** How a crash divides the stores. A cell may be left open: then none of its stores is in either set. */
export interface CrashCut {
  /** For each cell, the last store to persist. */
  μ: Relation;
  /** The stores that come after `μ` in `mo`. */
  lost: Relation;
}

export function x86ExecutionOf(hw: Hardware, { events, mo: orders, recovery }: X86Graph): X86Execution {
  const size = events.length;
  const where = (test: (event: GraphEvent) => boolean): Relation => setWhere(size, (e) => test(events[e]));
  const ofKind = (...kinds: X86Access['kind'][]): Relation => where(({ kind }) => kinds.includes(kind));
  const same = (keyOf: (event: GraphEvent) => number | undefined): Relation => {
    const keys = events.map(keyOf);
    return relationWhere(size, (a, b) => keys[a] !== undefined && keys[a] === keys[b]);
  };
  const E = identity(size);
  const sameThread = same(({ thread }) => (thread === INITIAL_THREAD ? undefined : thread));
  const po = relationWhere(size, (a, b) => a < b && sameThread.has(a, b));
  const rf = relationWhere(size, (w, r) => events[r].source === w);
  const mo = fromOrders(size, orders);
  // Ours: a restart waits for all of recovery but its weak flushes.
  const recovered = where(({ thread, kind }) => thread === recovery && kind !== 'FO');
  const restarted = where(({ thread }) => thread !== recovery && thread !== INITIAL_THREAD);
  return {
    hw,
    events,
    where,
    E,
    R: ofKind('R'),
    W: ofKind('W'),
    FL: ofKind('FL'),
    FO: ofKind('FO'),
    SF: ofKind('SF'),
    U: ofKind('U'),
    MF: ofKind('MF'),
    locked: ofKind('U', 'MF'),
    stores: where(({ written }) => written !== undefined),
    ghosts: where((event) => 'cell' in event && event.written !== undefined && hw.ghost(event.cell)),
    po: named('po', po),
    rf: named('rf', rf),
    rfe: named('rf', minus(rf, po)),
    mo: named('mo', mo),
    fr: named('fr', minus(seq(inverse(rf), mo), E)),
    restart: named('restart', cross(recovered, restarted)),
    sameThread,
    sameCell: same((event) => ('cell' in event ? event.cell : undefined)),
    sameLine: same((event) => ('cell' in event ? hw.lineOf(event.cell) : 'line' in event ? event.line : undefined)),
  };
}

export function crashOf({ events, mo }: X86Execution, lastToPersist: readonly number[]): CrashCut {
  const setOf = (members: readonly number[]): Relation =>
    fromPairs(
      events.length,
      members.map((event) => [event, event]),
    );
  return { μ: setOf(lastToPersist), lost: setOf(lastToPersist.flatMap((store) => mo.successors(store))) };
}

/** The relations by which threads communicate, and which every model keeps in its one global order. */
export const communication = ({ rfe, mo, fr, restart }: X86Execution): Relation => union(rfe, mo, fr, restart);
