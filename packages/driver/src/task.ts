import type { CompareOptions, Comparison, VerdictsByModel, Share, Verdicts } from '@afterimage/checker';
import type {
  CompileOptions,
  EngineName,
  Lowered,
  ModelName,
  RepairGoal,
  RepairResult,
  Report,
  Sources,
  StateQuery,
  StateTable,
  Value,
  Witness,
} from '@afterimage/core';
import type { CompiledSources } from '@afterimage/llvm';

/** What every task has. */
export interface TaskBase {
  input: Input;
  engine?: EngineName;
  limits?: Limits;
  /** How much of the time limit a compiler, or earlier tasks of the same command, have used. */
  spentSeconds?: number;
}

/** One question about one program. Plain data, so that it can cross to a worker. */
export type Task = TaskBase & TaskQuestion;

export type TaskQuestion =
  /** With `verdicts`, the search has been done. */
  | { kind: 'check'; verdictsOnly?: boolean; stats?: boolean; verdicts?: Verdicts }
  /** One part of the search of a check, or all of it. */
  | { kind: 'share'; share?: Share }
  /** The same as a process of its own, and the check that goes on from the files of all such. */
  | { kind: 'part'; part: { index: number; count: number } }
  | { kind: 'merge'; files: { path: string; text: string }[]; verdictsOnly?: boolean }
  | { kind: 'states'; query: Query; limit?: number; badFirst?: boolean }
  | { kind: 'state-witness'; query: Query; row: Value[] }
  | { kind: 'nth-witness'; property: number; n: number }
  | { kind: 'why-not'; property: number }
  /** The names that a `.cat` model can draw. */
  | { kind: 'relations' }
  | { kind: 'fix'; goal: RepairGoal; general?: boolean }
  | { kind: 'compare'; other: Input; options?: CompareOptions }
  | { kind: 'models'; models?: ModelName[] }
  /** A litmus test has a name of its own. */
  | { kind: 'herd-log'; name: string };

export type TaskOf<Kind extends Task['kind']> = Extract<Task, { kind: Kind }>;

/** What each kind of task answers. */
export interface Results {
  check: Report;
  share: Verdicts;
  part: { report: Report; file: string };
  merge: Report;
  states: StateTable;
  'state-witness': Witness | undefined;
  'nth-witness': Witness | undefined;
  'why-not': Witness | undefined;
  relations: string[];
  fix: RepairResult;
  /** The witnesses of B are in terms of `other`. */
  compare: Comparison & { other: Lowered };
  models: VerdictsByModel;
  'herd-log': Pick<StateTable, 'status' | 'reason'> & { log: string };
}

export type Language = 'pmem' | 'litmus' | 'c';

export interface Input {
  sources: Sources;
  language: Language;
  options?: CompileOptions;
  /** What clang made of a C or C++ program. */
  compiled?: CompiledSources;
  /** How that was done, so that a repair can be compiled in the same way. */
  toolchain?: { clang?: string; includePath?: readonly string[]; macros?: Record<string, string> };
}

/** `line` is the point just after the statements that start on that line. */
export type Query = StateQuery | { kind: 'line'; line: number };

export interface Limits {
  seconds?: number;
  megabytes?: number;
}

export const DEFAULT_LIMITS: Required<Limits> = { seconds: 60, megabytes: 2048 };

export const limitsOf = ({ limits }: Pick<Task, 'limits'>): Required<Limits> => ({
  seconds: limits?.seconds ?? DEFAULT_LIMITS.seconds,
  megabytes: limits?.megabytes ?? DEFAULT_LIMITS.megabytes,
});

export const secondsLeft = (task: TaskBase): number => Math.max(0, limitsOf(task).seconds - (task.spentSeconds ?? 0));
