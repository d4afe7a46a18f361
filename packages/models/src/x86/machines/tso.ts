import type { Hardware } from '../hardware.js';
import {
  after,
  drained,
  emptyBuffers,
  enqueue,
  executed,
  lastValue,
  remove,
  unchanged,
  writeMemory,
} from './buffers.js';
import type { EntryBuffer, X86Machine, MachineMoves, StoreEvent } from './machine.js';
import { actOnMemory } from './sc.js';

interface TsoState {
  m: readonly number[];
  B: readonly EntryBuffer<StoreEvent>[];
}

/** x86-TSO: a FIFO of stores between each thread and the memory. Flushes and sfence do nothing. */
export const tso: X86Machine<TsoState> = {
  initial: (hw, m) => ({ m, B: emptyBuffers(hw.threadCount) }),
  perform(hw, state, t, event) {
    switch (event.kind) {
      case 'R':
        return [after([executed(event)], unchanged(state), lastValue(state.B[t], event.cell) ?? state.m[event.cell])];
      case 'W':
        return [enqueue(state, t, event)];
      case 'U':
      case 'MF':
        return state.B[t].length === 0 ? [actOnMemory(hw, state, event)] : [];
      default:
        return [actOnMemory(hw, state, event)];
    }
  },
  internal: propW,
  visible: (_, { m }, x) => m[x],
  buffers: ({ B }) => B,
};

/** The oldest store of any buffer reaches the memory. */
function* propW(hw: Hardware, state: TsoState): MachineMoves<TsoState> {
  for (const [t, [head]] of state.B.entries())
    if (head) yield after([drained(head)], writeMemory(hw, { ...state, B: remove(state.B, t, 0) }, head));
}
