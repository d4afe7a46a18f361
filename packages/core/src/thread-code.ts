import type { Action } from './action.js';
import type { Footprint } from './footprint.js';
import type { Instruction } from './instruction.js';
import type { Program } from './program.js';
import type { Trace } from './witness.js';

/** A thread that is paused at its next action. All else in it belongs to the code that made it. */
export interface Paused {
  readonly action: Action;
  /** What formulas read as registers. */
  readonly registers?: readonly number[];
  /** No other thread is running, or can run before this one starts it. */
  readonly alone?: boolean;
}

/** How a search runs the code of one thread. Every method is pure, and may throw to end the search. */
export interface ThreadCode<State extends Paused = Paused> {
  /** `crashes` have struck before this run. */
  start(crashes: number): State;
  /** Completes the action. `value` is what a load or an update read, or what was chosen; else 0. */
  resume(state: State, value: number): State;
  /** Equal for equal states, and for no others. Numbers are the fastest. */
  keyOf(state: State): number | string;
  /** All that the thread may do from here on, this action included. Without it, the search learns that as it goes. */
  mayLater?(state: State): Footprint;
  /**
   * The same as one `resume` for each load from here on, at most `most`, for as long as the thread is `alone` and `peek`
   * knows the bytes that are read. It spares making the states in between.
   */
  loadOn?(
    state: State,
    peek: (cell: number, mask: number) => number | undefined,
    most: number,
  ): { state: State; count: number };
  /** The `gap` and `durable` instructions that it pauses at. Without it, a point may ask about any cell. */
  readonly points?: readonly Instruction[];
}

/** The code of a whole program. */
export interface ProgramCode {
  /** As in `allThreads`. Threads that have the same object here can change places. */
  readonly threads: readonly ThreadCode[];
  readonly hasNonTemporal: boolean;
  /** Whether `start` depends on the number of crashes. */
  readonly runsDiffer: boolean;
  /** A run has finished once thread 0 has, whatever the others wait for. A thread at origin -1 has not been started. */
  readonly endsWithMain: boolean;
  /** The threads from 1 on, if others start them. It stays the same list when the program is `Outgrown`, and only grows. */
  readonly children?: readonly ChildThread[];
  /** The value `old` with the bytes of `mask` taken from `value`. Equal words must have equal values, and 0 is 0. */
  merge(old: number, value: number, mask: number): number;
  /** If this code stands in for another: a trace of it as one of that other. */
  realTrace?(trace: Trace): Trace;
  /** The same code with the same states, but with a `gap` action at each of these gaps. */
  pausingAt?(gaps: ReadonlySet<number>): ProgramCode;
}

/** A thread that first waits until `parent` has stored to `startCell`, and last stores 1 to `endCell`, for which a join waits. */
export interface ChildThread {
  readonly parent: number;
  readonly startCell: number;
  readonly endCell: number;
}

/** A program that a front end runs itself, in place of instructions. Unlike a `Program`, it cannot leave its worker. */
export interface Executable extends Program {
  code: ProgramCode;
}

export const isExecutable = (program: Program): program is Executable => 'code' in program;

/** An executable needs a cell or a thread that its program lacks. The job must start again, from its front end. */
export class Outgrown extends Error {
  constructor() {
    super('The program has outgrown its cells.');
  }
}

/** Does a job again for as long as its program turns out to need more cells. */
export function untilGrown<Result>(job: () => Result): Result {
  for (;;)
    try {
      return job();
    } catch (thrown) {
      if (!(thrown instanceof Outgrown)) throw thrown;
    }
}
