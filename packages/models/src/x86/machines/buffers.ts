/** The vocabulary of the rules: buffers as lists, and the steps that a witness shows. */
import type { TraceStep } from '@afterimage/core';
import type { Hardware } from '../hardware.js';
import type { Buffer, Entry, Move, Persistency, Store, Tag, Update } from './machine.js';

export const emptyBuffers = (count: number): Buffer<never>[] => new Array<Buffer<never>>(count).fill([]);

export const append = (buffers: readonly Buffer[], index: number, entry: Entry): Buffer[] =>
  buffers.with(index, [...buffers[index], entry]);

export const remove = <E extends Entry>(buffers: readonly Buffer<E>[], index: number, position: number): Buffer<E>[] =>
  buffers.with(index, buffers[index].toSpliced(position, 1));

/** The value of the last store to `x` in a buffer. */
export const lastValue = (buffer: Buffer, x: number): number | undefined =>
  buffer.findLast((entry): entry is Store => entry.kind === 'W' && entry.cell === x)?.value;

/** Whether an entry is of one of the kinds, and if `line` is given, on that line. */
export function is(hw: Hardware, entry: Entry, kinds: readonly Entry['kind'][], line?: number): boolean {
  if (!kinds.includes(entry.kind)) return false;
  return line === undefined || line === (entry.kind === 'W' ? hw.lineOf(entry.cell) : 'line' in entry && entry.line);
}

export const has = (hw: Hardware, buffer: Buffer, kinds: readonly Entry['kind'][], line?: number): boolean =>
  buffer.some((entry) => is(hw, entry, kinds, line));

/** The store of an update that read `old`, unless it fails. */
export function storeOf({ id, site, cell, written }: Update, old: number): Store | undefined {
  const value = written(old);
  return value === undefined ? undefined : { kind: 'W', id, site, cell, value, nonTemporal: false };
}

/** The rule that all machines with store buffers share: the event is appended to `B(t)`. */
export function enqueue<S extends { B: readonly Buffer[] }>(state: S, t: number, event: Store | Persistency): Move<S> {
  return { state: { ...state, B: append(state.B, t, event) }, steps: [executed(event)] };
}

/** A store sets `m`, which is to persist unless the cell is volatile. */
export function writeMemory<S extends { m: readonly number[] }>(hw: Hardware, state: S, store: Store): Move<S> {
  const steps: TraceStep[] = hw.persistent(store.cell) ? [{ kind: 'persist', event: store.id }] : [];
  return { state: { ...state, m: state.m.with(store.cell, store.value) }, steps };
}

export const unchanged = <S>(state: S): Move<S> => ({ state, steps: [] });

/** The move, as the effect of some steps that come first. */
export const after = <S>(steps: TraceStep[], move: Move<S>, read?: number): Move<S> => ({
  state: move.state,
  steps: [...steps, ...move.steps],
  read,
});

export const executed = ({ id }: Tag): TraceStep => ({ kind: 'execute', event: id });

export const drained = ({ id }: Tag): TraceStep => ({ kind: 'drain', event: id });
