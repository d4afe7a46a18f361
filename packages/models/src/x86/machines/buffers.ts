/** The vocabulary of the rules: buffers as lists, and the steps that a witness shows. */
import type { TraceStep } from '@afterimage/core';
import type { Hardware } from '../hardware.js';
import type {
  EntryBuffer,
  BufferEntry,
  MachineMove,
  PersistencyEvent,
  StoreEvent,
  EventTag,
  UpdateEvent,
} from './machine.js';

export const emptyBuffers = (count: number): EntryBuffer<never>[] => new Array<EntryBuffer<never>>(count).fill([]);

export const append = (buffers: readonly EntryBuffer[], index: number, entry: BufferEntry): EntryBuffer[] =>
  buffers.with(index, [...buffers[index], entry]);

export const remove = <E extends BufferEntry>(
  buffers: readonly EntryBuffer<E>[],
  index: number,
  position: number,
): EntryBuffer<E>[] => buffers.with(index, buffers[index].toSpliced(position, 1));

/** The value of the last store to `x` in a buffer. */
export const lastValue = (buffer: EntryBuffer, x: number): number | undefined =>
  buffer.findLast((entry): entry is StoreEvent => entry.kind === 'W' && entry.cell === x)?.value;

/** Whether an entry is of one of the kinds, and if `line` is given, on that line. */
export function isEntryOf(
  hw: Hardware,
  entry: BufferEntry,
  kinds: readonly BufferEntry['kind'][],
  line?: number,
): boolean {
  if (!kinds.includes(entry.kind)) return false;
  return line === undefined || line === (entry.kind === 'W' ? hw.lineOf(entry.cell) : 'line' in entry && entry.line);
}

export const has = (hw: Hardware, buffer: EntryBuffer, kinds: readonly BufferEntry['kind'][], line?: number): boolean =>
  buffer.some((entry) => isEntryOf(hw, entry, kinds, line));

/** The store of an update that read `old`, unless it fails. */
export function storeOf({ id, site, cell, written }: UpdateEvent, old: number): StoreEvent | undefined {
  const value = written(old);
  return value === undefined ? undefined : { kind: 'W', id, site, cell, value, nonTemporal: false };
}

/** The rule that all machines with store buffers share: the event is appended to `B(t)`. */
export function enqueue<S extends { B: readonly EntryBuffer[] }>(
  state: S,
  t: number,
  event: StoreEvent | PersistencyEvent,
): MachineMove<S> {
  return { state: { ...state, B: append(state.B, t, event) }, steps: [executed(event)] };
}

/** A store sets `m`, which is to persist unless the cell is volatile. */
export function writeMemory<S extends { m: readonly number[] }>(
  hw: Hardware,
  state: S,
  store: StoreEvent,
): MachineMove<S> {
  const steps: TraceStep[] = hw.persistent(store.cell) ? [{ kind: 'persist', event: store.id }] : [];
  return { state: { ...state, m: state.m.with(store.cell, store.value) }, steps };
}

export const unchanged = <S>(state: S): MachineMove<S> => ({ state, steps: [] });

/** The move, as the effect of some steps that come first. */
export const after = <S>(steps: TraceStep[], move: MachineMove<S>, read?: number): MachineMove<S> => ({
  state: move.state,
  steps: [...steps, ...move.steps],
  read,
});

export const executed = ({ id }: EventTag): TraceStep => ({ kind: 'execute', event: id });

export const drained = ({ id }: EventTag): TraceStep => ({ kind: 'drain', event: id });
