import type { ModelName } from './catalog.js';
import type { Expr } from './expression.js';
import type { Code } from './instruction.js';
import type { Span } from './source.js';

/**
 * A lowered program: plain data that survives `structuredClone`. Fields called `name`, `text`, `span` and `modelSpan`
 * are for people. No search depends on them, and results are reused when only they change.
 */
export interface Program {
  model: ModelName;
  /** The name in the `model` declaration, if there is one. */
  modelSpan?: Span;
  /** Every model that has all the constructs that the program uses. */
  fittingModels: ModelName[];
  options: ProgramOptions;
  /** A `derived` one is worked out from others. */
  constants: { name: string; value: number; derived?: boolean }[];
  /** In declaration order. */
  cells: Cell[];
  /** The cells of each cache line. Every cell is on exactly one. */
  lines: number[][];
  /** Whole arrays, structs and their parts that hold more than one cell: `pool`, `pool[1]`, `pool[1].kids`. */
  aggregates: { name: string; first: number; count: number }[];
  threads: Thread[];
  recovery?: Thread;
  /** The locals that `final` properties mention, by thread and then in declaration order. */
  observed: ObservedLocal[];
  properties: Property[];
  specs: Spec[];
  statements: Statement[];
  gaps: Gap[];
  origins: Origin[];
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
  name: string;
  /** The name in its declaration. */
  span: Span;
  persistent: boolean;
  type: MemoryType;
  initial: number;
  line: number;
}

/** Members of a family that never use their index have equal code, origins included. */
export interface Thread {
  name: string;
  span: Span;
  code: Code;
}

export interface ObservedLocal {
  name: string;
  thread: number;
  /** Holds the local's value when the thread ends. */
  register: number;
}

export type FormulaKind =
  'invariant' | 'crash-forbid' | 'crash-allow' | 'durable' | 'final-forbid' | 'final-allow' | 'recovered';

export type Property = { name?: string; span: Span } & (
  | { kind: FormulaKind; formula: Expr }
  | { kind: 'deadlock' }
  | { kind: 'linearizable'; strength: 'plain' | 'durable' | 'strict'; spec: number }
);

/**
 * A sequential specification. In an operation's code, the first registers are the state and the next ones its
 * parameters; register `result` holds the result at the end.
 */
export interface Spec {
  name: string;
  initial: number[];
  operations: { name: string; code: Code; result: number }[];
}

/** A statement of a thread, a proc or recovery, once however often it is expanded. In source order. */
export interface Statement {
  span: Span;
  /** The built-in that the statement calls, as it is spelled: `clwb`, `persist`, `sfence`. */
  builtin?: string;
}

/** A place between the statements of a block. A block of n > 0 statements has n + 1. */
export interface Gap {
  /** The statement that the gap comes after. */
  after?: number;
  /** The statement that the gap comes before. */
  before?: number;
}

/** Where an instruction comes from: the access itself for a load or an update, else the statement. */
export interface Origin {
  span: Span;
  /** -1 in a spec. */
  statement: number;
  /** The origin of the call that this was expanded from. */
  caller?: number;
}

/** Threads are numbered as in `Program.threads`; recovery comes last. */
export const allThreads = ({ threads, recovery }: Program): Thread[] => (recovery ? [...threads, recovery] : threads);

export const persistentCells = ({ cells }: Program): number[] =>
  cells.flatMap((cell, index) => (cell.persistent ? [index] : []));

/** The name of a cell, or of an observed local. */
export const columnName = ({ cells, observed }: Program, column: number): string =>
  (cells[column] ?? observed[column - cells.length]).name;

/** How many crashes may strike. */
export const crashBound = ({ options }: Program): number =>
  options.crashes === 'unbounded' ? Infinity : options.crashes;
