/** Persistency Semantics of the Intel-x86 Architecture, Appendix A.2. */
import {
  acyclic,
  type Axiom,
  closure,
  cross,
  domain,
  empty,
  intersect,
  irreflexive,
  minus,
  named,
  type Relation,
  seq,
  star,
  union,
} from '../../relations/index.js';
import { totalOrders } from '../../combinations.js';
import type { Axiomatization } from './axiomatization.js';
import { communication, type CrashCut, type X86Execution } from './execution.js';

export type Px86Variant = 'sim' | 'man';

/** There must be a total order `tso` that meets `px86Axioms`. If there is any, the one built here is one. */
export const px86Axiomatization = (variant: Px86Variant): Axiomatization => ({
  consistency: (G) => [acyclic('tso', forced(G, variant)), irreflexive('coherence', seq(G.fr, G.po))],
  *persistency(G, crash) {
    const order = forcedByCrash(G, crash, forced(G, variant));
    const exists = acyclic('nvo', order);
    if (!exists.holds) return yield [exists];
    const early = domain(seq(star(order), crash.μ));
    const [tso] = totalOrders([...early.members(), ...minus(G.E, early).members()], order);
    yield px86Axioms(G, crash, tso, variant);
  },
  order: (G, crash) => (crash ? forcedByCrash(G, crash, forced(G, variant)) : forced(G, variant)),
});

/** The axioms, for one total order. */
export function px86Axioms(G: X86Execution, { μ, lost }: CrashCut, tso: Relation, variant: Px86Variant): Axiom[] {
  const { hw, po, rf, mo, fr, restart, sameCell, sameLine, FL, FO } = G;
  const stores = intersect(
    G.stores,
    G.where((event) => 'cell' in event && hw.persistent(event.cell)),
  );
  const flushes = union(FL, FO);
  const durable = union(stores, flushes);
  const inOrder = union(
    intersect(cross(stores, stores), hw.orderedLines ? sameLine : sameCell),
    intersect(cross(stores, flushes), sameLine),
    cross(hw.eadr ? durable : flushes, durable),
  );
  const nvo = named('nvo', intersect(tso, inOrder));
  return [
    empty('tso-order', minus(union(ppo(G, variant), mo, restart), tso)),
    empty('tso-rf', minus(rf, union(tso, po))),
    irreflexive('tso-fr', seq(fr, union(tso, po))),
    empty('nvo', seq(lost, closure(nvo), μ)),
  ];
}

/** The pairs of `po` that `tso` contains: one term for each blank of the table. */
export function ppo({ po, sameLine, R, W, FL, FO, SF }: X86Execution, variant: Px86Variant): Relation {
  const unordered = union(
    cross(union(W, SF, FO, FL), R),
    cross(FO, union(W, FO)),
    minus(union(cross(union(W, FL), FO), cross(FO, FL)), sameLine),
  );
  return named('ppo', minus(po, variant === 'sim' ? unordered : union(unordered, cross(R, union(SF, FO, FL)))));
}

/** What every `tso` contains. */
const forced = (G: X86Execution, variant: Px86Variant): Relation => union(ppo(G, variant), communication(G));

/**
 * A flush that comes before a persisted store has persisted, so it comes before each lost store to its line; that can
 * put further flushes before a persisted store. Ours: `ordered_lines` and `eadr` put persisted stores first too.
 */
function forcedByCrash({ hw, sameLine, FL, FO }: X86Execution, { μ, lost }: CrashCut, base: Relation): Relation {
  const overtakes = named('nvo', cross(μ, lost));
  let order = hw.eadr ? union(base, overtakes) : hw.orderedLines ? union(base, intersect(overtakes, sameLine)) : base;
  for (;;) {
    const more = minus(intersect(seq(union(FL, FO), closure(order), overtakes), sameLine), order);
    if (more.isEmpty()) return order;
    order = union(order, more);
  }
}
