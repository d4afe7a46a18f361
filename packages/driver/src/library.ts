/** Afterimage for scripts. Searches run on worker threads, so several calls may be awaited together. */
import type { EngineName, RepairGoal } from '@afterimage/core';
import { ConfigFinder, NO_CONFIG } from './config/find.js';
import type { Config } from './config/schema.js';
import type { CheckResult, CompareResult, FixResult, InvalidResult, ModelChoice, StatesResult } from './data.js';
import { exportComparison, exportRepair, exportReport, exportStates } from './export.js';
import { languageOf } from './front-end.js';
import { type OutcomeOf, toReport } from './outcome.js';
import { Pool } from './pool.js';
import { gather, type Gathered } from './sources/gather.js';
import type { Query, TaskQuestion, Task } from './task.js';
import { triage } from './triage/triage.js';
import { requireValidCall } from './valid-call.js';

export type * from './data.js';
export type { EngineName, FindingCode, RepairGoal } from '@afterimage/core';
export type {
  LibraryCheckOptions as CheckOptions,
  LibraryCompareOptions as CompareOptions,
  LibraryFixOptions as FixOptions,
  ModelChoice as ModelName,
};

export interface Options {
  /** Where the text lies: what it imports, and `afterimage.json`, are found from there. */
  path?: string;
  /** By default, told from the path or the text. */
  language?: 'pmem' | 'litmus' | 'c';
  /** Overrides the model of the text. */
  model?: ModelChoice;
  engine?: EngineName;
  /** Further folders for the includes of a `.cat` model. */
  includePath?: string[];
  /** The variants that a `.cat` model's `if` sees. */
  variants?: string[];
  /** Overrides constants. */
  defines?: Record<string, number>;
  /** Overrides options: `{ crashes: 2 }`. */
  options?: Record<string, string | number | boolean>;
  /** Further properties, such as `'invariant x <= y'`. */
  properties?: string[];
  /** In seconds; 60 by default. */
  timeout?: number;
  /** In MB; 2048 by default. */
  maxMemory?: number;
  /** Ends the search, whose result is then `incomplete`. */
  signal?: AbortSignal;
}

interface LibraryCheckOptions extends Options {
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

interface LibraryFixOptions extends Options {
  goal?: RepairGoal;
  /** Flushes name places only in the words of the stores that they serve. */
  general?: boolean;
}

interface LibraryCompareOptions extends Options {
  /** The `path` of A and of B. */
  paths?: [string, string];
  /** The models of A and of B. */
  models?: [ModelChoice, ModelChoice];
  /** By default final states, and crash states if both models have crashes. */
  kinds?: ('crash' | 'final' | 'recovered')[];
  /** By default, those that both sides have. */
  columns?: string[];
  /** How many states to list for each side; 20 by default. */
  limit?: number;
}

const pool = new Pool();

/** Judges the properties of a program, and reports what is wrong with it. */
export async function check(source: string, options: LibraryCheckOptions = {}): Promise<CheckResult> {
  requireValidCall('check', [source], options);
  const gathered = await gatherText(source, options);
  const outcome = await ask(gathered, { kind: 'check', verdictsOnly: options.verdictsOnly }, options);
  const lowered = outcome.status === 'invalid' ? undefined : outcome.lowered;
  const rules = { severities: gathered.config.severities, covers: options.verdictsOnly ? 'verdicts' : 'all' } as const;
  const report = triage(toReport(gathered, outcome), gathered.input, rules);
  return exportReport(report, gathered.input.sources, lowered);
}

/** Lists the states that a crash can leave, or those of another kind. */
export async function states(source: string, options: StatesOptions = {}): Promise<StatesResult | InvalidResult> {
  requireValidCall('states', [source], options);
  const { kind = 'crash', line, limit = 10_000 } = options;
  const query: Query = line === undefined ? { kind } : { kind: 'line', line };
  const gathered = await gatherText(source, options);
  return exportStates(await ask(gathered, { kind: 'states', query, limit }, options), gathered.input.sources);
}

/** Finds the cheapest flushes and fences that make a program correct. */
export async function fix(source: string, options: LibraryFixOptions = {}): Promise<FixResult | InvalidResult> {
  requireValidCall('fix', [source], options);
  const { goal = 'properties', general } = options;
  const gathered = await gatherText(source, options);
  return exportRepair(await ask(gathered, { kind: 'fix', goal, general }, options), gathered.input.sources);
}

/** Finds the states that one program has and the other lacks. */
export async function compare(
  a: string,
  b: string,
  options: LibraryCompareOptions = {},
): Promise<CompareResult | InvalidResult> {
  requireValidCall('compare', [a, b], options);
  const { model, models = [model, model], path, paths = [path, path], kinds, columns, limit } = options;
  const [first, second] = await Promise.all(
    [a, b].map((text, side) => gatherText(text, { ...options, model: models[side], path: paths[side] })),
  );
  const outcome =
    second.errors.length > 0
      ? ({ status: 'invalid', findings: second.errors, inOther: true } as const)
      : await ask(first, { kind: 'compare', other: second.input, options: { kinds, columns, limit } }, options);
  return exportComparison(outcome, { A: first.input.sources, B: second.input.sources });
}

type Configured = Gathered & { config: Config; spentSeconds: number };

async function gatherText(text: string, given: Options): Promise<Configured> {
  const { path = '', language = languageOf(path, text), model, defines, properties, includePath, signal } = given;
  const overrides = Object.fromEntries(Object.entries(given.options ?? {}).map(([name, value]) => [name, `${value}`]));
  const nearest = path === '' ? NO_CONFIG : new ConfigFinder().of(path);
  const { timeout = nearest.config.timeout, maxMemory = nearest.config.maxMemory } = given;
  const options = { model, defines, properties, overrides, variants: given.variants };
  const started = Date.now();
  const gathered = await gather(
    { path, text },
    { language, options, includePath, config: nearest, seconds: timeout, signal },
  );
  return {
    ...gathered,
    config: { ...nearest.config, timeout, maxMemory },
    spentSeconds: (Date.now() - started) / 1000,
  };
}

async function ask<Q extends TaskQuestion>(
  { input, errors, config, spentSeconds }: Configured,
  question: Q,
  { engine, signal }: Options,
): Promise<OutcomeOf<Q>> {
  if (errors.length > 0) return { status: 'invalid', findings: errors };
  const limits = { seconds: config.timeout, megabytes: config.maxMemory };
  const task: Task = { ...question, input, engine, limits, spentSeconds };
  return pool.run(task, { signal }) as Promise<OutcomeOf<Q>>;
}
