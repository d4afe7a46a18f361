import type { Hardware } from '../hardware.js';
import { after, drained, emptyBuffers, enqueue, executed, has, lastValue, remove, unchanged } from './buffers.js';
import type {
  EntryBuffer,
  LoadEvent,
  X86Machine,
  MachineMove,
  MachineMoves,
  PersistencyEvent,
  StoreEvent,
} from './machine.js';
import { locked, persist, psc, type PscState, takeEffect, visible } from './psc.js';

/** m is NVM, P the persistence queues, B the store buffers. */
export interface PtsoState extends PscState {
  B: readonly EntryBuffer<StoreEvent | PersistencyEvent>[];
}

/** Taming x86-TSO Persistency, Fig. 2: store buffers in front of psc, whose rules an entry follows as it leaves. */
export const ptsosyn: X86Machine<PtsoState> = {
  initial: (hw, m) => ({ ...psc.initial(hw, m), B: emptyBuffers(hw.threadCount) }),
  perform(hw, state, t, event) {
    if (event.kind === 'R') return [read(hw, state, t, event)];
    if (event.kind === 'U' || event.kind === 'MF') return state.B[t].length === 0 ? locked(hw, state, t, event) : [];
    return [enqueue(state, t, event)];
  },
  *internal(hw, state) {
    for (const t of state.B.keys()) yield* propagate(hw, state, t);
    yield* persist(hw, state);
  },
  visible,
  buffers: ({ P, B }) => [...P, ...B],
};

/** READ: the thread's own buffer comes first. */
export function read(hw: Hardware, state: PtsoState, t: number, load: LoadEvent): MachineMove<PtsoState> {
  return after([executed(load)], unchanged(state), lastValue(state.B[t], load.cell) ?? visible(hw, state, load.cell));
}

/** PROP-W, PROP-FL and PROP-SF take the head of the buffer. PROP-FO may overtake entries of other lines. */
function* propagate(hw: Hardware, state: PtsoState, t: number): MachineMoves<PtsoState> {
  for (const [i, entry] of state.B[t].entries()) {
    const earlier = state.B[t].slice(0, i);
    const overtakes =
      entry.kind === 'FO' && !has(hw, earlier, ['W', 'FL', 'FO'], entry.line) && !has(hw, earlier, ['SF']);
    if (i > 0 && !overtakes) continue;
    for (const move of takeEffect(hw, { ...state, B: remove(state.B, t, i) }, t, entry))
      yield after([drained(entry)], move);
  }
}
