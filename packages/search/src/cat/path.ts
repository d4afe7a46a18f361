import type { CatEvent } from '@afterimage/cat';
import type { Expr, Instruction, StopReason } from '@afterimage/core';
import type { Possible } from './possible-values.js';

/** A way through a thread's code. Its reads have no values yet: it says what they must be like. */
export interface Path {
  thread: number;
  events: readonly PathEvent[];
  unknowns: readonly Unknown[];
  /** For each unknown, what it may be if the conditions hold. */
  possible: readonly Possible[];
  conditions: readonly PathCondition[];
  gaps: readonly number[];
  end: PathEnd;
}

/** A value that depends on `rf`: that of a read of the path, or one computed from earlier unknowns, as its registers. */
export type Unknown = { read: number; expr?: undefined } | { expr: Expr };

export interface PathCondition {
  unknown: number;
  test(value: number): boolean;
}

/** The content of a register: `value`, unless it is an unknown. `reads` are the steps that it syntactically depends on. */
export interface SymbolicValue {
  value: number;
  unknown?: number;
  reads: readonly number[];
}

export interface PathEvent extends CatEvent {
  /** -1 for what no instruction stands for. */
  origin: number;
  /** The unknown that it reads. */
  reads?: number;
  writes?: SymbolicValue;
  /** A store that stands for a point or the end of a thread, or an access by which recovery starts the threads. */
  role?: 'marker' | 'restart';
}

export type PathEnd =
  /** The crash strikes here. */
  | { kind: 'prefix' }
  | { kind: 'end'; registers: readonly SymbolicValue[] }
  /** After the marker of a point, or else of the thread's end. */
  | { kind: 'marker'; point?: Instruction & { op: 'gap' | 'durable' }; registers: readonly SymbolicValue[] }
  /** `failing` is the expression whose fault has the message. */
  | { kind: 'stop'; reason: Exclude<StopReason, 'unroll'>; origin: number; message?: string; failing?: Expr }
  /** In a loop that touches no memory, or at a lock that its last event finds taken. */
  | { kind: 'spin' | 'lock'; origin: number }
  /** It would go on, but for a bound. With `deepens`, a larger `mostForks` takes it further. */
  | { kind: 'cut'; reason: string; deepens?: boolean };

export const NO_READS: readonly number[] = [];

export const known = (value: number, reads = NO_READS): SymbolicValue => ({ value, reads });

export const joinReads = (a: readonly number[], b: readonly number[]): readonly number[] =>
  a.length === 0 ? b : b.length === 0 || a === b ? a : [...new Set([...a, ...b])];

/** All events get the same fields in the same order, which keeps the tests on them fast. */
export const pathEvent = (given: Partial<PathEvent> & Pick<PathEvent, 'kind' | 'thread'>): PathEvent => ({
  kind: given.kind,
  thread: given.thread,
  step: given.step ?? 0,
  location: given.location,
  locked: given.locked ?? false,
  nonTemporal: given.nonTemporal ?? false,
  order: given.order,
  addr: given.addr ?? NO_READS,
  data: given.data ?? NO_READS,
  ctrl: given.ctrl ?? NO_READS,
  origin: given.origin ?? -1,
  reads: given.reads,
  writes: given.writes,
  role: given.role,
});
