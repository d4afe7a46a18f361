import type { Hardware } from '../hardware.js';
import { after, drained, executed, storeOf, unchanged, writeMemory } from './buffers.js';
import type { MachineEvent, X86Machine, MachineMove, MachineState } from './machine.js';

/** Sequential consistency: every event acts on the one memory at once. */
export const sc: X86Machine = {
  initial: (_, m) => ({ m }),
  perform: (hw, state, _, event) => [actOnMemory(hw, state, event)],
  internal: () => [],
  visible: (_, { m }, x) => m[x],
  buffers: () => [],
};

export function actOnMemory<S extends MachineState>(hw: Hardware, state: S, event: MachineEvent): MachineMove<S> {
  switch (event.kind) {
    case 'R':
      return after([executed(event)], unchanged(state), state.m[event.cell]);
    case 'W':
      return after([executed(event), drained(event)], writeMemory(hw, state, event));
    case 'U': {
      const old = state.m[event.cell];
      const store = storeOf(event, old);
      return after([executed(event)], store ? writeMemory(hw, state, store) : unchanged(state), old);
    }
    case 'MF':
      return after([executed(event)], unchanged(state));
    default:
      return after([executed(event), drained(event)], unchanged(state));
  }
}
