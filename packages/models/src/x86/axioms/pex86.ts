/** Extending Intel-x86 Consistency and Persistency, Lemmas 2 to 4 of its appendix. Its `rb` is called `fr` here. */
import {
  acyclic,
  allHold,
  type Axiom,
  cross,
  fromPairs,
  intersect,
  inverse,
  irreflexive,
  minus,
  named,
  type Relation,
  relationWhere,
  seq,
  star,
  union,
} from '../../relations/index.js';
import { preserved } from '../ex86-order.js';
import type { Axiomatization } from './axiomatization.js';
import type { CrashCut, X86Execution } from './execution.js';

export const ex86: Axiomatization = {
  consistency: (G) => [internal(G), acyclic('external', orderedBefore(G))],
  order: orderedBefore,
};

export const pex86: Axiomatization = {
  ...ex86,
  *persistency(G, crash) {
    for (const [pf, ob] of ordersOf(G, crash)) yield crashAxioms(G, crash, pf, ob);
  },
  order(G, crash) {
    if (crash) for (const [pf, ob] of ordersOf(G, crash)) if (allHold(crashAxioms(G, crash, pf, ob))) return ob;
    return orderedBefore(G);
  },
};

/** Lemma 2: within a thread, `rf`, `mo` and `fr` go along `po`. */
function internal({ po, rf, mo, fr }: X86Execution): Axiom {
  return irreflexive('internal', seq(union(rf, mo, fr), po));
}

/** Lemma 3, before `pf` is chosen. */
function orderedBefore({ hw, events, po, rf, mo, fr, restart, sameThread }: X86Execution): Relation {
  const ppo = relationWhere(events.length, (a, b) => po.has(a, b) && preserved(hw, events[a], events[b]));
  return union(named('ppo', ppo), minus(union(rf, mo, fr), sameThread), restart);
}

/**
 * Each choice of `pf`, with its `ob`. Ours: under `ordered_lines`, what persisted of a line came before what is lost.
 */
function* ordersOf(G: X86Execution, { μ, lost }: CrashCut): Iterable<[pf: Relation, ob: Relation]> {
  const persistedFirst = named('nvo', intersect(cross(μ, lost), G.sameLine));
  for (const [pf, ob] of persistsFrom(G, orderedBefore(G), flushedCells(G)))
    yield [pf, G.hw.orderedLines ? union(ob, persistedFirst) : ob];
}

/** For each flush and each cached cell of its line, the edges from which `pf` takes one. */
function flushedCells({ hw, events, stores }: X86Execution): [store: number, flush: number][][] {
  const storesTo = (x: number): number[] => stores.members().filter((w) => 'cell' in events[w] && events[w].cell === x);
  return events.flatMap((event, flush) =>
    ('line' in event ? hw.cellsOf(event.line).filter(hw.cached) : []).map((x) =>
      storesTo(x).map((store): [number, number] => [store, flush]),
    ),
  );
}

/** Each `pf` that leaves `ob` acyclic, with that `ob`. */
function* persistsFrom(
  G: X86Execution,
  base: Relation,
  choices: [number, number][][],
  chosen: [number, number][] = [],
): Iterable<[pf: Relation, ob: Relation]> {
  const pf = named('pf', fromPairs(base.size, chosen));
  const ob = union(base, pf, named('pb', seq(inverse(pf), G.mo)));
  if (!acyclic('external', ob).holds) return;
  if (chosen.length === choices.length) return yield [pf, ob];
  for (const edge of choices[chosen.length]) yield* persistsFrom(G, base, choices, [...chosen, edge]);
}

/**
 * Lemma 4, over the least set V of events that have taken effect (ours): nothing in V may force a lost store to NVM.
 */
function crashAxioms(G: X86Execution, { μ, lost }: CrashCut, pf: Relation, ob: Relation): Axiom[] {
  const { hw, po, R, FL, FO, SF, locked } = G;
  const direct = G.where((e) => 'cell' in e && (!hw.cached(e.cell) || (e.kind === 'W' && e.nonTemporal)));
  const durableAt = union(direct, seq(pf, FL), seq(pf, FO, po, union(SF, locked)));
  const beforeCrash = named('nvo', cross(union(R, locked, μ), lost));
  return [acyclic('external', ob), irreflexive('persistency', seq(lost, durableAt, star(ob), beforeCrash))];
}
