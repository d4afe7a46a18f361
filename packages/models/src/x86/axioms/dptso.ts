/** Taming x86-TSO Persistency, Sections 5 and 6. */
import {
  acyclic,
  allHold,
  type Axiom,
  cross,
  domain,
  empty,
  intersect,
  irreflexive,
  minus,
  named,
  optional,
  Relation,
  seq,
  union,
} from '../../relations/index.js';
import { totalOrders } from '../../combinations.js';
import type { Axiomatization } from './axiomatization.js';
import { communication, type CrashCut, type X86Execution, INITIAL_THREAD } from './execution.js';

/** Definition 5.26: DPTSO, by modification order. */
export const dptso = byHappensBefore(
  (G) => union(ppo(G), communication(G)),
  ({ fr, po }) => [irreflexive('coherence', seq(fr, po))],
);

/** Definition 6.4: DPSC. */
export const dpsc = byHappensBefore(
  (G) => union(G.po, G.rf, communication(G)),
  () => [],
);

/** Definition 5.19: DPTSO, by a total propagation order. Trying each takes long; it is here to test Theorem 5.28. */
export const dptsoByPropagation: Axiomatization = {
  consistency(G) {
    const exists = propagationAxioms(G, new Relation(G.events.length));
    for (const axioms of exists) if (allHold(axioms)) return axioms;
    return [empty('tpo', G.E)];
  },
  *persistency(G, crash) {
    for (const axioms of propagationAxioms(G, dtpoOf(G, crash))) yield [...axioms, durableOnceVisible(G, crash)];
  },
  order: dptso.order,
};

/** Conditions (2) to (7) for each order that meets (1) and agrees with `mo`, so that `fr` and `dtpo` are its own. */
function* propagationAxioms(G: X86Execution, dtpo: Relation): Iterable<Axiom[]> {
  const { po, rfe, mo, fr, restart, E, R, locked } = G;
  // Nothing leads to an initial store, so it may as well come first.
  const propagated = minus(
    E,
    union(
      R,
      G.where(({ thread }) => thread === INITIAL_THREAD),
    ),
  );
  for (const order of totalOrders(propagated.members(), union(ppo(G), mo))) {
    const tpo = named('tpo', order);
    yield [
      irreflexive('5.19 (2)', seq(optional(tpo), rfe, optional(po))),
      irreflexive('5.19 (3)', seq(fr, optional(rfe), po)),
      irreflexive('5.19 (4)', seq(fr, tpo)),
      irreflexive('5.19 (5)', seq(fr, tpo, rfe, po)),
      irreflexive('5.19 (6)', seq(fr, tpo, locked, po)),
      irreflexive('5.19 (7)', seq(dtpo, tpo)),
      irreflexive('restart', seq(union(tpo, fr), restart)),
    ];
  }
}

/** Definition 5.23. */
function ppo({ po, sameLine, R, W, FL, FO, SF }: X86Execution): Relation {
  const readOvertakes = cross(union(W, FL, FO, SF), R);
  const weakFlushOvertakes = minus(cross(union(W, FL, FO), FO), sameLine);
  return named('ppo', minus(po, union(readOvertakes, weakFlushOvertakes)));
}

/** Definition 5.18: a complete flush came before each store to its line that is lost. Ours: `ordered_lines`. */
function dtpoOf({ hw, po, sameLine, FL, FO, SF, locked }: X86Execution, { μ, lost }: CrashCut): Relation {
  const complete = union(FL, domain(seq(FO, po, union(SF, locked))));
  return named('dtpo', intersect(cross(hw.orderedLines ? union(complete, μ) : complete, lost), sameLine));
}

/** Ours: under `eadr` no store of the graph is lost, and one to a ghost never is. */
function durableOnceVisible({ hw, ghosts }: X86Execution, { lost }: CrashCut): Axiom {
  return hw.eadr ? empty('eadr', lost) : empty('ghost', intersect(lost, ghosts));
}

/** `hb` is `base` and `dtpo`, which is empty if nothing is lost. */
function byHappensBefore(base: (G: X86Execution) => Relation, others: (G: X86Execution) => Axiom[]): Axiomatization {
  const hb = (G: X86Execution, crash?: CrashCut): Relation => (crash ? union(base(G), dtpoOf(G, crash)) : base(G));
  return {
    consistency: (G) => [acyclic('hb', hb(G)), ...others(G)],
    persistency: (G, crash) => [[acyclic('hb', hb(G, crash)), durableOnceVisible(G, crash)]],
    order: hb,
  };
}
