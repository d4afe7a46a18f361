import type { CallResult } from './call-result.js';
import type { Diagram, Frame, Label } from './diagram.js';
import type { Expr } from './expression.js';
import type { Row } from './states.js';

/** How something came about. It names origins, cells and threads by number, never by span or name. */
export type Witness = Trace | Picture;

/**
 * A run of an x86 machine, in terms that all of them share. If the witness is for a crash state, or for the NVM states at
 * a point, its last step is the crash that leaves that state.
 */
export interface Trace {
  kind: 'trace';
  events: TraceEvent[];
  steps: TraceStep[];
  /** For `not-linearizable`: the spec, and the `return` event that no order of the calls explains. */
  unexplained?: { spec: number; event: number };
  /** If it is the witness of a property, or of a statement that asks for durability. */
  judged?: JudgedState;
  /** If it fails after a crash: lost stores with which it does not. The last is nearest to the failure. */
  blamed?: number[];
}

/** The state in which a trace ends, and what was asked of it. */
export interface JudgedState {
  state: Row;
  /** The cells that were looked at, in that order. */
  cells: number[];
  formula?: Expr;
  registers?: readonly number[];
}

/** `thread` counts as in `allThreads`, and `run` is the number of crashes before the event. */
export type TraceEvent = { thread: number; run: number; origin: number } & (
  | { kind: 'load'; cell: number; mask?: number; value: number }
  | { kind: 'store'; cell: number; mask?: number; value: number; nonTemporal: boolean }
  /** `written` is absent if it failed. */
  | { kind: 'update'; cell: number; mask?: number; value: number; written?: number }
  | { kind: 'flush'; strong: boolean; line: number; cell: number }
  | { kind: 'sfence' }
  | { kind: 'mfence' }
  | { kind: 'choose'; value: number }
  /** The store to a fresh cell that stands for a point, or for the end of a thread. The thread stops there. */
  | { kind: 'marker' }
  | { kind: 'call'; spec: number; operation: number; args: number[] }
  /** Also a store to a fresh marker, so it leaves the buffer and may persist. */
  | { kind: 'return'; spec: number; value: CallResult }
  /** What a trusted library does, in words, in place of its own accesses. */
  | { kind: 'step'; text: string }
  /** A failed assertion or a runtime error. */
  | { kind: 'fault' }
);

export type TraceStep =
  /** The thread performs the event; stores, flushes, `sfence` and markers enter its buffer. Each thread's are in program order. */
  | { kind: 'execute'; event: number }
  /** The event leaves the buffer, and a store becomes visible to all. Without buffers, this directly follows `execute`. */
  | { kind: 'drain'; event: number }
  /** `px86man`: a flush or `sfence` takes effect before it is executed, and then has no `drain`. */
  | { kind: 'promote'; event: number }
  /** A store or an update reaches NVM. Every one that does has this step, even if it is durable as soon as it is visible. */
  | { kind: 'persist'; event: number }
  /** `memory` is what the next run starts from, for every cell. */
  | { kind: 'crash'; memory: number[] };

/** A witness that its model has already drawn: transactions, C11 executions, event structures, rejected candidates. */
export interface Picture {
  kind: 'picture';
  diagram: Diagram;
  /** May be empty. */
  frames: Frame[];
  /** A sentence for the finding's message: the anomaly's name, or the axiom that rejects the candidate. */
  remark?: Label;
  /** If it is the witness of a property, and has a `lostWrite`. */
  judged?: JudgedState;
  /** If a crash came before its last run: the memory that this starts from. */
  lastStart?: number[];
  /** As in a trace, but nodes. */
  blamed?: number[];
}
