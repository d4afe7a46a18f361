import type { Hardware } from '../hardware.js';
import { append, executed, has, isEntryOf, remove } from './buffers.js';
import type { EntryBuffer, X86Machine, MachineMoves, PersistencyEvent, StoreEvent } from './machine.js';
import { heldInStoreBuffer, propFlush, px86, type Px86State } from './px86.js';

export const PROMOTED = { FL: 'PFL', FO: 'PFO', SF: 'PSF' } as const;

/**
 * Persistency Semantics of the Intel-x86 Architecture, Appendix A.1, which follows Intel's manual of January 2019
 * (325462-069US): px86, and a thread may guess that a flush or sfence will come. The rule that drops a wrong guess is
 * left out: the run without the guess reaches the same states.
 */
export const px86man: X86Machine<Px86State> = {
  ...px86,
  *perform(hw, state, t, event) {
    if (event.kind === 'R' || event.kind === 'U' || event.kind === 'MF')
      return yield* px86.perform(hw, state, t, event);
    if (!heldByPromotion(hw, state.B[t], event)) yield* px86.perform(hw, state, t, event);
    if (event.kind !== 'W') yield* justify(hw, state, t, event);
  },
  promote,
  guessing: ({ B }) =>
    B.some((buffer) => buffer.some(({ kind }) => kind === 'PFL' || kind === 'PFO' || kind === 'PSF')),
};

/** An event may be promoted if it could leave the end of the store buffer. A flush then takes effect at once. */
function* promote(hw: Hardware, state: Px86State, t: number, event: PersistencyEvent): MachineMoves<Px86State> {
  if (heldInStoreBuffer(hw, state.B[t], event)) return;
  const promoted: Px86State =
    event.kind === 'SF'
      ? { ...state, B: append(state.B, t, { ...event, kind: 'PSF' }) }
      : propFlush({ ...state, B: append(state.B, t, { ...event, kind: PROMOTED[event.kind] }) }, event);
  yield { state: promoted, steps: [{ kind: 'promote', event: event.id }] };
}

/** The thread reaches an event that it has promoted, and removes the entry. */
function* justify(hw: Hardware, state: Px86State, t: number, event: PersistencyEvent): MachineMoves<Px86State> {
  for (const [i, entry] of state.B[t].entries()) {
    if (!isEntryOf(hw, entry, [PROMOTED[event.kind]], event.kind === 'SF' ? undefined : event.line)) continue;
    if (event.kind === 'SF' ? i > 0 : heldByPromotion(hw, state.B[t].slice(0, i), event)) continue;
    yield { state: { ...state, B: remove(state.B, t, i) }, steps: [executed(entry)] };
  }
}

/** Whether something has been promoted that must not take effect before the event. */
export function heldByPromotion(hw: Hardware, buffer: EntryBuffer, event: StoreEvent | PersistencyEvent): boolean {
  switch (event.kind) {
    case 'W':
      return has(hw, buffer, ['PSF', 'PFL']) || has(hw, buffer, ['PFO'], hw.lineOf(event.cell));
    case 'FL':
      return has(hw, buffer, ['PSF', 'PFL']) || has(hw, buffer, ['PFO'], event.line);
    case 'FO':
      return has(hw, buffer, ['PSF']) || has(hw, buffer, ['PFL'], event.line);
    case 'SF':
      return has(hw, buffer, ['PSF', 'PFL', 'PFO']);
  }
}
