import type { Hardware } from '../hardware.js';
import { after, drained, executed, storeOf, unchanged, writeMemory } from './buffers.js';
import type { FlushEvent, LockedEvent, X86Machine, MachineMoves, PersistencyEvent, StoreEvent } from './machine.js';

/** m is NVM, and `seen` the paper's visible memory. L: the cells that can still persist. T: who can still fence. */
interface PscFinState {
  m: readonly number[];
  seen: readonly number[];
  L: readonly boolean[];
  T: readonly boolean[];
}

/** Taming x86-TSO Persistency, Fig. 4: each store guesses at once whether it will persist before the crash. */
export const pscfin: X86Machine<PscFinState> = {
  initial: (hw, m) => ({ m, seen: m, L: m.map(() => true), T: new Array<boolean>(hw.threadCount).fill(true) }),
  *perform(hw, state, t, event) {
    if (event.kind === 'R') yield after([executed(event)], unchanged(state), state.seen[event.cell]);
    else if (event.kind === 'U' || event.kind === 'MF') yield* locked(hw, state, t, event);
    else for (const move of takeEffect(hw, state, t, event)) yield after([executed(event), drained(event)], move);
  },
  internal: () => [],
  visible: (_, { seen }, x) => seen[x],
  buffers: () => [],
  flags: ({ seen, L, T }) => `;${seen.join()};${[...L, ...T].map(Number).join('')}`,
  guessing: ({ L, T }) => L.includes(false) || T.includes(false),
};

function takeEffect(
  hw: Hardware,
  state: PscFinState,
  t: number,
  event: StoreEvent | PersistencyEvent,
): MachineMoves<PscFinState> {
  switch (event.kind) {
    case 'W':
      return write(hw, state, event);
    case 'FL':
      return flush(hw, state, event);
    case 'FO':
      return flushOpt(hw, state, t, event);
    case 'SF':
      return state.T[t] ? [unchanged(state)] : [];
  }
}

/** WRITE-PERSIST and WRITE-NO-PERSIST. */
function* write(hw: Hardware, state: PscFinState, store: StoreEvent): MachineMoves<PscFinState> {
  const stored = { ...state, seen: state.seen.with(store.cell, store.value) };
  if (state.L[store.cell]) yield writeMemory(hw, stored, store);
  if (hw.cached(store.cell)) yield unchanged(giveUp(hw, stored, store.cell));
}

/** FLUSH: only a line that still persists can be flushed. */
function* flush(hw: Hardware, state: PscFinState, { line }: FlushEvent): MachineMoves<PscFinState> {
  if (hw.cellsOf(line).every((x) => state.L[x])) yield unchanged(state);
}

/** FLUSH-OPT-PERSIST and FLUSH-OPT-NO-PERSIST, for each cell of the line separately. */
function flushOpt(hw: Hardware, state: PscFinState, t: number, { line }: FlushEvent): MachineMoves<PscFinState> {
  const flushCell = (before: PscFinState, x: number): PscFinState[] => [
    ...(before.L[x] ? [before] : []),
    { ...giveUp(hw, before, x), T: before.T.with(t, false) },
  ];
  const cells = hw.cellsOf(line).filter(hw.cached);
  return cells.reduce((states, x) => states.flatMap((each) => flushCell(each, x)), [state]).map(unchanged);
}

/** RMW, RMW-FAIL and MFENCE. */
function* locked(hw: Hardware, state: PscFinState, t: number, event: LockedEvent): MachineMoves<PscFinState> {
  if (!state.T[t]) return;
  if (event.kind === 'MF') return yield after([executed(event)], unchanged(state));
  const old = state.seen[event.cell];
  const store = storeOf(event, old);
  for (const move of store ? write(hw, state, store) : [unchanged(state)]) yield after([executed(event)], move, old);
}

/** Nothing more of `x` will persist, nor of its line under `ordered_lines`. */
function giveUp(hw: Hardware, state: PscFinState, x: number): PscFinState {
  return { ...state, L: state.L.map((alive, cell) => alive && !hw.groupOf(x).includes(cell)) };
}
