import type { Hardware } from '../hardware.js';
import {
  after,
  drained,
  emptyBuffers,
  enqueue,
  executed,
  has,
  lastValue,
  remove,
  storeOf,
  unchanged,
  writeMemory,
} from './buffers.js';
import type {
  EntryBuffer,
  BufferEntry,
  FlushEvent,
  LoadEvent,
  LockedEvent,
  X86Machine,
  MachineMove,
  MachineMoves,
  StoreEvent,
} from './machine.js';

/** m is NVM, p the one persistence buffer, B the store buffers. */
export interface Px86State {
  m: readonly number[];
  p: EntryBuffer;
  B: readonly EntryBuffer[];
}

/** Taming x86-TSO Persistency, Fig. 1. Flushes never wait here; they only order what persists. */
export const px86: X86Machine<Px86State> = {
  initial: (hw, m) => ({ m, p: [], B: emptyBuffers(hw.threadCount) }),
  perform(hw, state, t, event) {
    if (event.kind === 'R') return [read(state, t, event)];
    if (event.kind === 'U' || event.kind === 'MF') return locked(hw, state, t, event);
    return [enqueue(state, t, event)];
  },
  *internal(hw, state) {
    for (const [t, buffer] of state.B.entries())
      for (const [i, entry] of buffer.entries())
        if (!heldInStoreBuffer(hw, buffer.slice(0, i), entry))
          for (const move of propagate(hw, { ...state, B: remove(state.B, t, i) }, entry))
            yield after([drained(entry)], move);
    for (const [i, entry] of state.p.entries())
      if (!heldInPersistenceBuffer(hw, state.p.slice(0, i), entry))
        yield persist(hw, { ...state, p: state.p.toSpliced(i, 1) }, entry);
  },
  visible: (_, state, x) => visible(state, x),
  buffers: ({ p, B }) => [p, ...B],
};

const visible = ({ m, p }: Px86State, x: number): number => lastValue(p, x) ?? m[x];

/** READ: the thread's own buffer first, then the persistence buffer, then NVM. */
function read(state: Px86State, t: number, load: LoadEvent): MachineMove<Px86State> {
  return { state, steps: [executed(load)], read: lastValue(state.B[t], load.cell) ?? visible(state, load.cell) };
}

/** RMW, RMW-FAIL and MFENCE: all need an empty store buffer. An update bypasses it. */
function* locked(hw: Hardware, state: Px86State, t: number, event: LockedEvent): MachineMoves<Px86State> {
  if (state.B[t].length > 0) return;
  if (event.kind === 'MF') return yield after([executed(event)], unchanged(state));
  const old = visible(state, event.cell);
  const store = storeOf(event, old);
  for (const move of store ? propW(hw, state, store) : [unchanged(state)]) yield after([executed(event)], move, old);
}

/**
 * The premises of PROP-W, PROP-FL, PROP-FO and PROP-SF. Promoted entries hold nothing back, and never leave. An FL and
 * an FO of one line keep their order, as in Intel's manual of January 2019; its later editions drop that.
 */
export function heldInStoreBuffer(hw: Hardware, earlier: EntryBuffer, entry: BufferEntry): boolean {
  switch (entry.kind) {
    case 'W':
      return has(hw, earlier, ['W', 'FL', 'SF']);
    case 'FL':
      return has(hw, earlier, ['W', 'FL', 'SF']) || has(hw, earlier, ['FO'], entry.line);
    case 'FO':
      return has(hw, earlier, ['W', 'FL'], entry.line) || has(hw, earlier, ['SF']);
    case 'SF':
      return has(hw, earlier, ['W', 'FL', 'FO', 'SF']);
    default:
      return true;
  }
}

function propagate(hw: Hardware, state: Px86State, entry: BufferEntry): MachineMoves<Px86State> {
  if (entry.kind === 'W') return propW(hw, state, entry);
  return [unchanged(entry.kind === 'FL' || entry.kind === 'FO' ? propFlush(state, entry) : state)];
}

/**
 * PROP-W: the store joins the persistence buffer. Ours: one that is volatile, or under eADR, goes straight to m. So
 * does one to a ghost, which must wait as it would there: nothing passes a PER.
 */
function propW(hw: Hardware, state: Px86State, store: StoreEvent): MachineMoves<Px86State> {
  if (hw.cached(store.cell)) return [unchanged({ ...state, p: [...state.p, store] })];
  return hw.ghost(store.cell) && has(hw, state.p, ['PER']) ? [] : [writeMemory(hw, state, store)];
}

/** PROP-FL and PROP-FO: either flush leaves a PER behind. */
export function propFlush(state: Px86State, flush: FlushEvent): Px86State {
  return { ...state, p: [...state.p, { ...flush, kind: 'PER' }] };
}

/** The premises of PERSIST-W and PERSIST-PER: nothing passes a PER, and nothing passes a store that it concerns. */
function heldInPersistenceBuffer(hw: Hardware, earlier: EntryBuffer, entry: BufferEntry): boolean {
  const cells = entry.kind === 'W' ? hw.groupOf(entry.cell) : 'line' in entry ? hw.cellsOf(entry.line) : [];
  return earlier.some((other) => other.kind === 'PER' || (other.kind === 'W' && cells.includes(other.cell)));
}

/** PERSIST-W sets m; PERSIST-PER does nothing more. */
function persist(hw: Hardware, state: Px86State, entry: BufferEntry): MachineMove<Px86State> {
  return entry.kind === 'W' ? writeMemory(hw, state, entry) : unchanged(state);
}
