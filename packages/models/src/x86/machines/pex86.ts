import { preserved, sortOf } from '../ex86-order.js';
import type { Hardware } from '../hardware.js';
import { after, drained, remove, writeMemory } from './buffers.js';
import type { X86Machine, MachineMoves, StoreEvent } from './machine.js';
import { persist, queueOf, takeEffect } from './psc.js';
import { type PtsoState, ptsosyn } from './ptsosyn.js';

/**
 * Extending Intel-x86 Consistency and Persistency, Appendix B.1: ptsosyn, with a store buffer that keeps only the
 * preserved program order. Only cached cells have a queue, so this is also ex86 (none is cached) and spso (all are wc).
 */
export const pex86: X86Machine<PtsoState> = {
  ...ptsosyn,
  perform(hw, state, t, event) {
    const waits = sortOf(hw, event) === 'Rn' && state.B[t].length > 0;
    return waits ? [] : ptsosyn.perform(hw, state, t, event);
  },
  *internal(hw, state) {
    for (const t of state.B.keys()) yield* propagate(hw, state, t);
    yield* persist(hw, state);
  },
};

/** An entry may leave from any position, unless an earlier one is ordered before it. */
function* propagate(hw: Hardware, state: PtsoState, t: number): MachineMoves<PtsoState> {
  for (const [i, entry] of state.B[t].entries()) {
    if (state.B[t].slice(0, i).some((earlier) => preserved(hw, earlier, entry))) continue;
    const rest = { ...state, B: remove(state.B, t, i) };
    const moves = entry.kind === 'W' && entry.nonTemporal ? propNtw(hw, rest, entry) : takeEffect(hw, rest, t, entry);
    for (const move of moves) yield after([drained(entry)], move);
  }
}

/** A non-temporal store waits for the queue of its cell, and then goes straight to NVM. */
function* propNtw(hw: Hardware, state: PtsoState, store: StoreEvent): MachineMoves<PtsoState> {
  if (state.P[queueOf(hw, store.cell)].length === 0) yield writeMemory(hw, state, store);
}
