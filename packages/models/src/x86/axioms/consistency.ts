/** The models without crashes or memory types. */
import {
  acyclic,
  type Axiom,
  cross,
  intersect,
  minus,
  named,
  type Relation,
  seq,
  union,
} from '../../relations/index.js';
import type { Axiomatization } from './axiomatization.js';
import { communication, type X86Execution } from './execution.js';
import { ex86 } from './pex86.js';

export const sc: Axiomatization = {
  consistency: (G) => [acyclic('sc', sc.order(G))],
  order: ({ po, rf, mo, fr }) => union(po, rf, mo, fr),
};

/** x86-TSO: a load may pass earlier stores. Flushes and sfence order nothing, so any event may pass them. */
export const tso: Axiomatization = {
  consistency: (G) => [scPerLocation(G), acyclic('tso', tso.order(G))],
  order(G): Relation {
    const { po, R, W, locked } = G;
    const ppo = named('ppo', minus(seq(union(R, W, locked), po), cross(W, R)));
    return union(ppo, communication(G));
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
  order: ex86.order,
};

/** Each cell by itself is sequentially consistent. */
export function scPerLocation({ po, rf, mo, fr, sameCell }: X86Execution): Axiom {
  return acyclic('coherence', union(intersect(po, sameCell), rf, mo, fr));
}
