import type { TraceStep } from '@afterimage/core';
import type { Hardware } from '../hardware.js';

/** A memory subsystem: its states and steps. It knows nothing of programs, crashes or the search. */
export interface Machine<S extends State = State> {
  initial(hw: Hardware, m: readonly number[]): S;
  /** The ways in which thread `t` can perform an event; none if it has to wait. */
  perform(hw: Hardware, state: S, t: number, event: Event): Moves<S>;
  /** The steps that the machine may take by itself. */
  internal(hw: Hardware, state: S): Moves<S>;
  /** Lets a flush or `sfence` take effect before the thread reaches it. */
  promote?(hw: Hardware, state: S, t: number, event: Persistency): Moves<S>;
  /** The value of a cell for a thread with an empty store buffer. */
  visible(hw: Hardware, state: S, x: number): number;
  /** All buffers and queues. With `m` and `flags`, they are the whole state. */
  buffers(state: S): readonly Buffer[];
  flags?(state: S): string;
  /** Whether the state rests on a guess about the future, so that a thread may be stuck without a deadlock. */
  guessing?(state: S): boolean;
}

/** `m` is NVM, and `B` holds the store buffers of a machine that has them. */
export interface State {
  m: readonly number[];
  B?: readonly Buffer[];
}

export interface Move<S> {
  state: S;
  /** What a witness shows of the move. */
  steps: TraceStep[];
  /** What a load or an update read. */
  read?: number;
}

export type Moves<S> = Iterable<Move<S>>;

/** No rule looks at these: `id` names the event in a witness, and `site` the local state that issued it. */
export interface Tag {
  id: number;
  site: number;
}

export type Load = Tag & { kind: 'R'; cell: number };
export type Store = Tag & { kind: 'W'; cell: number; value: number; nonTemporal: boolean };
/** The papers' `RMW`, or their `REX` if `written` gives undefined. */
export type Update = Tag & { kind: 'U'; cell: number; written: (old: number) => number | undefined };
export type Flush = Tag & { kind: 'FL' | 'FO'; line: number };
export type Persistency = Flush | (Tag & { kind: 'SF' });
export type Locked = Update | (Tag & { kind: 'MF' });
export type Event = Load | Store | Persistency | Locked;

export type Entry =
  | Store
  | Persistency
  | (Tag & { kind: 'PER' | 'PFL' | 'PFO'; line: number })
  | (Tag & { kind: 'PSF' })
  /** The `FO(t)` of a persistence queue. */
  | (Tag & { kind: 'token'; thread: number });

export type Buffer<E extends Entry = Entry> = readonly E[];

/** Equal for two states exactly if they differ in tags only. */
export function stateKey<S extends State>(machine: Machine<S>, state: S): string {
  let key = `${state.m.join()}${machine.flags?.(state) ?? ''}`;
  for (const buffer of machine.buffers(state)) {
    key += '|';
    for (const entry of buffer) key += entryKey(entry);
  }
  return key;
}

function entryKey(entry: Entry): string {
  if (entry.kind === 'W') return `${entry.nonTemporal ? 'N' : 'W'}${entry.cell}=${entry.value}`;
  if (entry.kind === 'token') return `T${entry.thread}`;
  return 'line' in entry ? `${entry.kind}${entry.line}` : entry.kind;
}
