import type { ModelName } from '@afterimage/core';
import type { CompareResult } from '@afterimage/driver/data';
import { exportComparison, exportInvalid } from '@afterimage/driver/export';
import { runSingle } from '../batch.js';
import { readSource, STANDARD_INPUT, type InputFile } from '../files/read.js';
import { inputOf, taskBase, type SearchFlags } from '../options.js';
import { comparisonLines, modelTableLines } from '../output/comparison.js';
import { reportFailure } from '../output/failure.js';
import { stdout } from '../output/terminal.js';
import { Status, UsageError } from '../status.js';

const KINDS = ['crash', 'final', 'recovered'] as const;

interface CompareFlags extends SearchFlags, Partial<Record<(typeof KINDS)[number], boolean>> {
  format: 'text' | 'json';
  models?: ModelName[];
  columns?: string[];
  limit: number;
}

const STATUSES: Record<CompareResult['verdict'], Status> = {
  equivalent: Status.ok,
  refines: Status.ok,
  adds: Status.found,
  unknown: Status.incomplete,
};

export async function run(paths: string[], flags: CompareFlags): Promise<Status> {
  if (paths.length > 2) throw new UsageError('compare takes one or two files.');
  if (paths.filter((path) => path === STANDARD_INPUT).length > 1)
    throw new UsageError('Only one side can be standard input.');
  if (flags.model && flags.models) throw new UsageError('Give --model or --models, not both.');
  const twoSides = paths.length === 2 || flags.models?.length === 2;
  if (twoSides && flags.models && flags.models.length !== 2)
    throw new UsageError('Two files need two models: --models A,B.');
  if (!twoSides && (flags.columns || KINDS.some((kind) => flags[kind]))) {
    throw new UsageError('States are compared between two sides: give a second file, or --models A,B.');
  }
  const read = paths.map(readSource);
  for (const [side, file] of read.entries()) if ('status' in file) reportFailure({ path: paths[side] }, file);
  const unreadable = read.find((file) => 'status' in file);
  if (unreadable) {
    const subject = twoSides ? { a: { file: paths[0] }, b: { file: paths.at(-1) } } : { file: paths[0] };
    if (flags.format === 'json') stdout.json({ version: 1, ...subject, ...exportInvalid(unreadable) });
    return Status.badInput;
  }
  const files = read.filter((file) => 'text' in file);
  return twoSides ? compareSides(files[0], files[1] ?? files[0], flags) : compareModels(files[0], flags);
}

async function compareSides(a: InputFile, b: InputFile, flags: CompareFlags): Promise<Status> {
  const [modelA, modelB] = flags.models ?? [flags.model, flags.model];
  const kinds = KINDS.filter((kind) => flags[kind]);
  const outcome = await runSingle(
    {
      ...taskBase(a, { ...flags, model: modelA }),
      kind: 'compare',
      other: inputOf(b, { ...flags, model: modelB }),
      options: { kinds: kinds.length > 0 ? kinds : undefined, columns: flags.columns, limit: flags.limit },
    },
    a.path,
  );
  const result = exportComparison(outcome);
  if (outcome.status !== 'done' || result.status === 'invalid') {
    if (flags.format === 'json') stdout.json({ version: 1, a: { file: a.path }, b: { file: b.path }, ...result });
    const file = outcome.status === 'invalid' && outcome.inOther ? b : a;
    return outcome.status === 'done' ? Status.badInput : reportFailure({ path: file.path, file }, outcome);
  }
  const sides = {
    a: { file: a.path, model: outcome.lowered.program.model.name },
    b: { file: b.path, model: outcome.value.other.program.model.name },
  };
  if (flags.format === 'json') stdout.json({ version: 1, ...sides, ...result });
  else stdout.lines(comparisonLines(sides, result));
  return STATUSES[result.verdict];
}

async function compareModels(file: InputFile, flags: CompareFlags): Promise<Status> {
  const { path } = file;
  const outcome = await runSingle({ ...taskBase(file, flags), kind: 'models', models: flags.models }, path);
  if (outcome.status !== 'done') {
    const result =
      outcome.status === 'invalid' ? exportInvalid(outcome) : { status: 'incomplete', reason: outcome.reason };
    if (flags.format === 'json') stdout.json({ version: 1, file: path, ...result });
    return reportFailure({ path, file }, outcome);
  }
  const { rows, weakest } = outcome.value;
  const status = rows.some((row) => row.status === 'incomplete') ? 'incomplete' : 'complete';
  const properties = outcome.value.properties.map(({ name, span }) => ({ name, line: span.line }));
  if (flags.format === 'json') stdout.json({ version: 1, file: path, status, properties, models: rows, weakest });
  else stdout.lines(modelTableLines(outcome.lowered, outcome.value));
  if (rows.some((row) => row.status === 'invalid')) return Status.badInput;
  const isDecided = rows.every(({ passes, holds }) => passes !== null && !holds.includes(null));
  return isDecided ? Status.ok : Status.incomplete;
}
