/** The models without crashes or memory types. */
import { acyclic, type Axiom, cross, intersect, minus, named, seq, union } from '../../relations/index.js';
import type { Axiomatization } from './axiomatization.js';
import { communication, type Execution } from './execution.js';

export const sc: Axiomatization = {
  consistency: ({ po, rf, mo, fr }) => [acyclic('sc', union(po, rf, mo, fr))],
};

/** x86-TSO: a load may pass earlier stores. Flushes and sfence order nothing. */
export const tso: Axiomatization = {
  consistency(G) {
    const { po, R, W, locked } = G;
    const accesses = union(R, W, locked);
    const ppo = named('ppo', minus(seq(accesses, po, accesses), cross(W, R)));
    return [coherence(G), acyclic('tso', union(ppo, communication(G)))];
  },
};

/** Strong PSO: only stores to different cells change places. Ours: a weak flush orders nothing. */
export const spso: Axiomatization = {
  consistency(G) {
    const { po, E, W, FO, sameCell } = G;
    const ordered = minus(E, FO);
    const ppo = named('ppo', minus(seq(ordered, po, ordered), minus(cross(W, W), sameCell)));
    return [acyclic('spso', union(ppo, communication(G)))];
  },
};

/** Each cell by itself is sequentially consistent. */
export function coherence({ po, rf, mo, fr, sameCell }: Execution): Axiom {
  return acyclic('coherence', union(intersect(po, sameCell), rf, mo, fr));
}
