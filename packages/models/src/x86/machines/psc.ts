import type { Hardware } from '../hardware.js';
import {
  after,
  append,
  drained,
  emptyBuffers,
  executed,
  lastValue,
  remove,
  storeOf,
  unchanged,
  writeMemory,
} from './buffers.js';
import type {
  EntryBuffer,
  FlushEvent,
  LockedEvent,
  X86Machine,
  MachineMove,
  MachineMoves,
  PersistencyEvent,
  StoreEvent,
} from './machine.js';

/** m is NVM, and P has a persistence queue for each cell. */
export interface PscState {
  m: readonly number[];
  P: readonly EntryBuffer[];
}

/** Taming x86-TSO Persistency, Fig. 3. ptsosyn and pex86 put store buffers in front of these rules. */
export const psc: X86Machine<PscState> = {
  initial: (hw, m) => ({ m, P: emptyBuffers(hw.cellCount) }),
  *perform(hw, state, t, event) {
    if (event.kind === 'R') yield after([executed(event)], unchanged(state), visible(hw, state, event.cell));
    else if (event.kind === 'U' || event.kind === 'MF') yield* locked(hw, state, t, event);
    else for (const move of takeEffect(hw, state, t, event)) yield after([executed(event), drained(event)], move);
  },
  internal: persist,
  visible,
  buffers: ({ P }) => P,
};

/** Ours: under `ordered_lines`, the cells of a line share the queue of the first. */
export const queueOf = (hw: Hardware, x: number): number => hw.groupOf(x)[0];

const queuesOf = (hw: Hardware, line: number): number[] =>
  hw.cellsOf(line).filter((x) => hw.cached(x) && queueOf(hw, x) === x);

/** READ. */
export function visible(hw: Hardware, { m, P }: PscState, x: number): number {
  return lastValue(P[queueOf(hw, x)], x) ?? m[x];
}

/** No weak flush of the thread is pending. Those of other threads do not matter. */
const fenced = ({ P }: PscState, t: number): boolean =>
  P.every((queue) => queue.every((entry) => entry.kind !== 'token' || entry.thread !== t));

export function takeEffect<S extends PscState>(
  hw: Hardware,
  state: S,
  t: number,
  event: StoreEvent | PersistencyEvent,
): MachineMoves<S> {
  switch (event.kind) {
    case 'W':
      return [write(hw, state, event)];
    case 'FL':
      return flush(hw, state, event);
    case 'FO':
      return [flushOpt(hw, state, t, event)];
    case 'SF':
      return sfence(state, t);
  }
}

/** WRITE. Ours: a cell that is not cached has no queue. */
function write<S extends PscState>(hw: Hardware, state: S, store: StoreEvent): MachineMove<S> {
  if (!hw.cached(store.cell)) return writeMemory(hw, state, store);
  return unchanged({ ...state, P: append(state.P, queueOf(hw, store.cell), store) });
}

/** FLUSH: waits until its line has nothing left to persist. */
function* flush<S extends PscState>(hw: Hardware, state: S, { line }: FlushEvent): MachineMoves<S> {
  if (queuesOf(hw, line).every((x) => state.P[x].length === 0)) yield unchanged(state);
}

/** FLUSH-OPT: leaves the thread's token behind all that its line has yet to persist. */
function flushOpt<S extends PscState>(
  hw: Hardware,
  state: S,
  thread: number,
  { id, site, line }: FlushEvent,
): MachineMove<S> {
  const P = queuesOf(hw, line).reduce((queues, x) => append(queues, x, { kind: 'token', thread, id, site }), state.P);
  return unchanged({ ...state, P });
}

/** SFENCE. */
function* sfence<S extends PscState>(state: S, t: number): MachineMoves<S> {
  if (fenced(state, t)) yield unchanged(state);
}

/** RMW, RMW-FAIL and MFENCE: each waits as an sfence does. */
export function* locked<S extends PscState>(hw: Hardware, state: S, t: number, event: LockedEvent): MachineMoves<S> {
  if (!fenced(state, t)) return;
  if (event.kind === 'MF') return yield after([executed(event)], unchanged(state));
  const old = visible(hw, state, event.cell);
  const store = storeOf(event, old);
  yield after([executed(event)], store ? write(hw, state, store) : unchanged(state), old);
}

/** PERSIST-W and PERSIST-FO: the head of any queue leaves. */
export function* persist<S extends PscState>(hw: Hardware, state: S): MachineMoves<S> {
  for (const [x, queue] of state.P.entries()) {
    if (queue.length === 0) continue;
    const rest = { ...state, P: remove(state.P, x, 0) };
    yield queue[0].kind === 'W' ? writeMemory(hw, rest, queue[0]) : unchanged(rest);
  }
}
