/** Px86's axioms ask that there be orders `tso` and `nvo`. If there are any, the ones built here are such. */
import { totalOrders } from '../../combinations.js';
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
import type { Axiomatization } from './axiomatization.js';
import { communication, type CrashCut, type X86Execution } from './execution.js';
import { durableEvents, persistsBefore, ppo, px86Axioms, type Px86Variant } from './px86.js';

export const px86Axiomatization = (variant: Px86Variant): Axiomatization => ({
  consistency: (G) => [acyclic('tso', forced(G, variant)), irreflexive('coherence', seq(G.fr, G.po))],
  *persistency(G, crash) {
    const order = forcedByCrash(G, crash, forced(G, variant));
    const exists = acyclic('nvo', order);
    if (!exists.holds) return yield [exists];
    const early = domain(seq(star(order), crash.μ));
    const [tso] = totalOrders([...early.members(), ...minus(G.E, early).members()], order);
    yield axiomsUnder(G, crash, tso, variant);
  },
  order: (G, crash) => (crash ? forcedByCrash(G, crash, forced(G, variant)) : forced(G, variant)),
});

/** The axioms for one `tso`. P is the least set that the crash needs, and `nvo` is `tso` with P moved to the front. */
export function axiomsUnder(G: X86Execution, { μ, lost }: CrashCut, tso: Relation, variant: Px86Variant): Axiom[] {
  const P = domain(seq(star(persistsBefore(G, tso)), μ));
  const rest = minus(durableEvents(G), P);
  const nvo = named('nvo', union(seq(P, tso, P), cross(P, rest), seq(rest, tso, rest)));
  return [empty('(7) the last store to persist', intersect(lost, P)), ...px86Axioms(G, { tso, nvo, P }, variant)];
}

/** What every `tso` contains. */
const forced = (G: X86Execution, variant: Px86Variant): Relation => union(ppo(G, variant), communication(G));

/**
 * A flush that comes before a persisted store has persisted, so it comes before each lost store to its line; that can
 * put further flushes before a persisted store. Ours: `ordered_lines`, `eadr` and ghosts put persisted stores first
 * too.
 */
function forcedByCrash(
  { hw, sameLine, ghosts, FL, FO }: X86Execution,
  { μ, lost }: CrashCut,
  base: Relation,
): Relation {
  const overtakes = named('nvo', cross(μ, lost));
  const saturated = (order: Relation): Relation => {
    const more = minus(intersect(seq(union(FL, FO), closure(order), overtakes), sameLine), order);
    return more.isEmpty() ? order : saturated(union(order, more));
  };
  const order = union(base, hw.eadr ? overtakes : seq(overtakes, ghosts));
  return saturated(hw.orderedLines ? union(order, intersect(overtakes, sameLine)) : order);
}
