import type { Model } from './model.js';
import type { Expr } from './expression.js';
import type { Code } from './instruction.js';

/** All that decides verdicts, and no name or place: those are in `SourceInfo`. Plain data that survives `structuredClone`. */
export interface Program {
  model: Model;
  options: ProgramOptions;
  /** In declaration order. */
  cells: Cell[];
  /** The cells of each cache line. Every cell is on exactly one. */
  lines: number[][];
  /** Whole arrays, structs and their parts that hold more than one cell: `pool`, `pool[1]`, `pool[1].kids`. */
  aggregates: { first: number; count: number }[];
  threads: Thread[];
  recovery?: Thread;
  /** The locals that `final` properties mention, by thread and then in declaration order. */
  observed: ObservedLocal[];
  properties: Property[];
  specs: Spec[];
  /** `gap` instructions number the gaps from 0. */
  gapCount: number;
}

export interface ProgramOptions {
  crashes: number | 'unbounded';
  restart: boolean;
  orderedLines: boolean;
  eadr: boolean;
  /** What `anarchic` may read: `from..to`. */
  values: [number, number];
}

export type MemoryType = 'wb' | 'wt' | 'wc' | 'uc';

export interface Cell {
  persistent: boolean;
  /** A persistent cell of the harness, on a line of its own: a store to it is durable as soon as it is visible. */
  ghost?: true;
  type: MemoryType;
  initial: number;
  /** What a crash sends a volatile cell back to, if that is not its initial value. */
  afterCrash?: number;
  line: number;
}

/** Of a volatile cell. */
export const valueAfterCrash = ({ initial, afterCrash }: Cell): number => afterCrash ?? initial;

/** Members of a family that never use their index have equal code, origins included. */
export interface Thread {
  code: Code;
}

export interface ObservedLocal {
  thread: number;
  /** Holds the local's value when the thread ends. */
  register: number;
}

export type FormulaKind =
  'invariant' | 'crash-forbid' | 'crash-allow' | 'durable' | 'final-forbid' | 'final-allow' | 'recovered';

export type Property =
  | { kind: FormulaKind; formula: Expr }
  | { kind: 'deadlock' }
  | { kind: 'linearizable'; strength: 'plain' | 'durable' | 'strict'; spec: number };

/**
 * A sequential specification. In an operation's code, the first registers are the state and the next ones its
 * parameters; the registers `results` hold the results at the end.
 */
export interface Spec {
  initial: number[];
  operations: { code: Code; results: number[] }[];
}

/** Threads are numbered as in `Program.threads`; recovery comes last. */
export const allThreads = ({ threads, recovery }: Program): Thread[] => (recovery ? [...threads, recovery] : threads);

export const persistentCells = ({ cells }: Program): number[] =>
  cells.flatMap((cell, index) => (cell.persistent ? [index] : []));

/** How many crashes may strike. */
export const crashBound = ({ options }: Program): number =>
  options.crashes === 'unbounded' ? Infinity : options.crashes;

/** The one key of every cache: equal for programs that differ only in comments, layout and names. */
export const programKey = (program: Program): string => JSON.stringify(program);
