import type { TraceStep } from '@afterimage/core';
import type { Hardware } from '../hardware.js';

/** A memory subsystem: its states and steps. It knows nothing of programs, crashes or the search. */
export interface X86Machine<S extends MachineState = MachineState> {
  initial(hw: Hardware, m: readonly number[]): S;
  /** The ways in which thread `t` can perform an event; none if it has to wait. */
  perform(hw: Hardware, state: S, t: number, event: MachineEvent): MachineMoves<S>;
  /** The steps that the machine may take by itself. */
  internal(hw: Hardware, state: S): MachineMoves<S>;
  /** Lets a flush or `sfence` take effect before the thread reaches it. */
  promote?(hw: Hardware, state: S, t: number, event: PersistencyEvent): MachineMoves<S>;
  /** The value of a cell for a thread with an empty store buffer. */
  visible(hw: Hardware, state: S, x: number): number;
  /** All buffers and queues. With `m` and `flags`, they are the whole state. */
  buffers(state: S): readonly EntryBuffer[];
  flags?(state: S): string;
  /** Whether the state rests on a guess about the future, so that a thread may be stuck without a deadlock. */
  guessing?(state: S): boolean;
}

/** `m` is NVM, and `B` holds the store buffers of a machine that has them. */
export interface MachineState {
  m: readonly number[];
  B?: readonly EntryBuffer[];
}

export interface MachineMove<S> {
  state: S;
  /** What a witness shows of the move. */
  steps: TraceStep[];
  /** What a load or an update read. */
  read?: number;
}

export type MachineMoves<S> = Iterable<MachineMove<S>>;

/** No rule looks at these: `id` names the event in a witness, and `site` the local state that issued it. */
export interface EventTag {
  id: number;
  site: number;
}

export type LoadEvent = EventTag & { kind: 'R'; cell: number };
export type StoreEvent = EventTag & { kind: 'W'; cell: number; value: number; nonTemporal: boolean };
/** The papers' `RMW`, or their `REX` if `written` gives undefined. */
export type UpdateEvent = EventTag & { kind: 'U'; cell: number; written: (old: number) => number | undefined };
export type FlushEvent = EventTag & { kind: 'FL' | 'FO'; line: number };
export type PersistencyEvent = FlushEvent | (EventTag & { kind: 'SF' });
export type LockedEvent = UpdateEvent | (EventTag & { kind: 'MF' });
export type MachineEvent = LoadEvent | StoreEvent | PersistencyEvent | LockedEvent;

export type BufferEntry =
  | StoreEvent
  | PersistencyEvent
  | (EventTag & { kind: 'PER' | 'PFL' | 'PFO'; line: number })
  | (EventTag & { kind: 'PSF' })
  /** The `FO(t)` of a persistence queue. */
  | (EventTag & { kind: 'token'; thread: number });

export type EntryBuffer<E extends BufferEntry = BufferEntry> = readonly E[];

/** Equal for two states exactly if they differ in tags only. */
export function stateKey<S extends MachineState>(machine: X86Machine<S>, state: S): string {
  let key = `${state.m.join()}${machine.flags?.(state) ?? ''}`;
  for (const buffer of machine.buffers(state)) {
    key += '|';
    for (const entry of buffer) key += entryKey(entry);
  }
  return key;
}

function entryKey(entry: BufferEntry): string {
  if (entry.kind === 'W') return `${entry.nonTemporal ? 'N' : 'W'}${entry.cell}=${entry.value}`;
  if (entry.kind === 'token') return `T${entry.thread}`;
  return 'line' in entry ? `${entry.kind}${entry.line}` : entry.kind;
}
