/** Afterimage for scripts. Searches run on worker threads, so several calls may be awaited together. */
import { type EngineName, type ModelName, type RepairGoal, singleSource } from '@afterimage/core';
import type { CheckResult, CompareResult, FixResult, InvalidResult, StatesResult } from './data.js';
import { exportComparison, exportRepair, exportReport, exportStates } from './export.js';
import { toReport } from './outcome.js';
import { Pool } from './pool.js';
import { guessLanguage, type Input, type Query, type Task } from './task.js';
import { requireValidCall } from './valid-call.js';

export type * from './data.js';
export type { EngineName, FindingCode, ModelName, RepairGoal } from '@afterimage/core';

export interface Options {
  /** By default, told from the text. */
  language?: 'pmem' | 'litmus';
  /** Overrides the model of the text. */
  model?: ModelName;
  engine?: EngineName;
  /** Overrides constants. */
  defines?: Record<string, number>;
  /** Further properties, such as `'invariant x <= y'`. */
  properties?: string[];
  /** In seconds; 60 by default. */
  timeout?: number;
  /** In MB; 2048 by default. */
  maxMemory?: number;
  /** Ends the search, whose result is then `incomplete`. */
  signal?: AbortSignal;
}

export interface CheckOptions extends Options {
  /** Skips races, warnings, hints and repairs. */
  verdictsOnly?: boolean;
}

export interface StatesOptions extends Options {
  /** Crash states by default. */
  kind?: 'crash' | 'final' | 'finished' | 'recovered';
  /** Asks for the NVM states just after the statement that starts on this line. */
  line?: number;
  /** How many rows to list; 10,000 by default. */
  limit?: number;
}

export interface FixOptions extends Options {
  goal?: RepairGoal;
}

export interface CompareOptions extends Options {
  /** The models of A and of B. */
  models?: [ModelName, ModelName];
  /** By default final states, and crash states if both models have crashes. */
  kinds?: ('crash' | 'final' | 'recovered')[];
  /** By default, those that both sides have. */
  columns?: string[];
  /** How many states to list for each side; 20 by default. */
  limit?: number;
}

const pool = new Pool();

/** Judges the properties of a program, and reports what is wrong with it. */
export async function check(source: string, options: CheckOptions = {}): Promise<CheckResult> {
  requireValidCall('check', [source], options);
  const task = { ...taskBase(source, options), kind: 'check', verdictsOnly: options.verdictsOnly } as const;
  const outcome = await pool.run(task, { signal: options.signal });
  return exportReport(toReport(task, outcome), outcome.status === 'invalid' ? undefined : outcome.lowered);
}

/** Lists the states that a crash can leave, or those of another kind. */
export async function states(source: string, options: StatesOptions = {}): Promise<StatesResult | InvalidResult> {
  requireValidCall('states', [source], options);
  const { kind = 'crash', line, limit = 10_000, signal } = options;
  const query: Query = line === undefined ? { kind } : { kind: 'line', line };
  return exportStates(await pool.run({ ...taskBase(source, options), kind: 'states', query, limit }, { signal }));
}

/** Finds the cheapest flushes and fences that make a program correct. */
export async function fix(source: string, options: FixOptions = {}): Promise<FixResult | InvalidResult> {
  requireValidCall('fix', [source], options);
  const { goal = 'properties', signal } = options;
  return exportRepair(await pool.run({ ...taskBase(source, options), kind: 'fix', goal }, { signal }), source);
}

/** Finds the states that one program has and the other lacks. */
export async function compare(
  a: string,
  b: string,
  options: CompareOptions = {},
): Promise<CompareResult | InvalidResult> {
  requireValidCall('compare', [a, b], options);
  const { model, models = [model, model], kinds, columns, limit, signal } = options;
  const base = taskBase(a, { ...options, model: models[0] });
  const other = inputOf(b, { ...options, model: models[1] });
  const task = { ...base, kind: 'compare', other, options: { kinds, columns, limit } } as const;
  return exportComparison(await pool.run(task, { signal }));
}

function taskBase(source: string, options: Options): Pick<Task, 'input' | 'engine' | 'limits'> {
  const { engine, timeout: seconds, maxMemory: megabytes } = options;
  return { input: inputOf(source, options), engine, limits: { seconds, megabytes } };
}

const inputOf = (text: string, { language, model, defines, properties }: Options): Input => ({
  sources: singleSource(text),
  language: language ?? guessLanguage(text),
  options: { model, defines, properties },
});
