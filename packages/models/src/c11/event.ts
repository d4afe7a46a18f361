import type { Action, Fault, Local, MemoryOrder } from '@afterimage/core';

/** What an event does. An update is a read and then a write whose `rmw` is set. */
export interface EventLabel {
  kind: 'read' | 'write' | 'fence' | 'choose';
  /** `NO_CELL` for a fence or a `choose`. */
  cell: number;
  value: number;
  order: MemoryOrder;
  rmw: boolean;
  origin: number;
  /** Where the thread is after the action that the event belongs to. */
  next: ProgramPoint;
}

/** A thread between two actions: the papers' thread state σ. */
export interface ProgramPoint {
  readonly thread: number;
  /** Distinct among the points of its thread. */
  readonly id: number;
  readonly local: Local;
  /** How many events and writes lie behind it, and how many iterations of each loop that it is in. */
  readonly history: { events: number; writes: number; iterations: readonly { count: number }[] };
  /** The gaps passed since the last action. */
  readonly gaps: readonly number[];
  /** Exactly one of the two is present. */
  readonly move?: C11Action;
  readonly halt?: ThreadHalt;
  /** Performs the move. `value` is what it reads or chooses. */
  step(value?: number): ThreadStep;
}

/** Why a thread goes no further. */
export type ThreadHalt = { origin: number } & (
  | { kind: 'end' }
  /** A false `assume`. */
  | { kind: 'blocked' }
  | { kind: 'fault'; fault: Fault['kind']; message?: string }
  /** After an iteration that wrote nothing and left the locals as it found them. */
  | { kind: 'idle'; reads: readonly ValueRead[] }
  | { kind: 'cut'; reason: string }
);

export type C11Action = Extract<Action, { kind: 'load' | 'store' | 'update' | 'fence' | 'choose' }>;

export interface ValueRead {
  cell: number;
  value: number;
}

/** The events of one action, and the point after it. */
export interface ThreadStep {
  labels: readonly EventLabel[];
  next: ProgramPoint;
}

/** Events name each other by their place in a list, in which `parent` always comes first. */
export interface C11Event {
  label: EventLabel;
  thread: number;
  /** The event just before it in `po`, or `ROOT`. */
  parent: number;
  /** For a read, the write that it reads from (in an event structure: that justifies it), or `INITIAL`. */
  source: number;
}

export interface C11Execution {
  events: readonly C11Event[];
  /** For each cell that is written, its writes in modification order. */
  mo: readonly (readonly number[])[];
  /** Where each thread has stopped. */
  ends: readonly ProgramPoint[];
}

export const NO_CELL = -1;

/** The parent of a thread's first event. */
export const ROOT = -1;

/** A cell's initial write. It comes before everything, so no cycle passes through it and it needs no event. */
export const INITIAL = -1;

/** The undefined value of `weakestmo_llvm`. No 32-bit number equals it. */
export const UNDEF = 2 ** 32;

export const acquires = (order: MemoryOrder): boolean => order === 'acq' || order === 'acq_rel' || order === 'sc';

export const releases = (order: MemoryOrder): boolean => order === 'rel' || order === 'acq_rel' || order === 'sc';

/** The order of an update's read. */
export const acquiringHalf = (order: MemoryOrder): MemoryOrder =>
  order === 'sc' ? order : acquires(order) ? 'acq' : 'rlx';

/** The order of an update's write. */
export const releasingHalf = (order: MemoryOrder): MemoryOrder =>
  order === 'sc' ? order : releases(order) ? 'rel' : 'rlx';
