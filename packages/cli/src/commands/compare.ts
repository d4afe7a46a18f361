import { type CompareResult, exportComparison, exportInvalid, exportModels } from '@afterimage/driver';
import { runSingle } from '../batch.js';
import { requireUsers } from '../defines.js';
import { STANDARD_INPUT } from '../files/read.js';
import { comparisonLines, modelTableLines } from '../output/comparison.js';
import { reportFailure } from '../output/failure.js';
import { stdout } from '../output/terminal.js';
import { Status, UsageError } from '../status.js';
import { openSubject, type Subject } from '../subject.js';
import { printTable, type TableFlags } from './table.js';

const KINDS = ['crash', 'final', 'recovered'] as const;

interface CompareFlags extends TableFlags, Partial<Record<(typeof KINDS)[number], boolean>> {
  table?: boolean;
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
  if (flags.model && flags.models) throw new UsageError('Give --model or --models, not both.');
  if (flags.table) return printTable(paths, flags);
  if (flags.format === 'csv' || flags.format === 'markdown')
    throw new UsageError(`--format ${flags.format} needs --table.`);
  if (paths.length > 2) throw new UsageError('compare takes one or two files, or any number with --table.');
  if (paths.filter((path) => path === STANDARD_INPUT).length > 1)
    throw new UsageError('Only one side can be standard input.');
  const twoSides = paths.length === 2 || flags.models?.length === 2;
  if (twoSides && flags.models && flags.models.length !== 2)
    throw new UsageError('Two files need two models: --models A,B.');
  if (!twoSides && (flags.columns || KINDS.some((kind) => flags[kind]))) {
    throw new UsageError('States are compared between two sides: give a second file, or --models A,B.');
  }
  return twoSides ? compareSides(paths, flags) : compareModels(await openSubject({ path: paths[0] }, { flags }), flags);
}

async function compareSides([pathA, pathB = pathA]: string[], flags: CompareFlags): Promise<Status> {
  const [modelA, modelB] = flags.models ?? [flags.model, flags.model];
  const several = pathA !== pathB;
  if (several) await requireUsers(flags.define ?? {}, [{ path: pathA }, { path: pathB }]);
  const a = await openSubject({ path: pathA }, { flags: { ...flags, model: modelA }, several });
  const b = await openSubject({ path: pathB }, { flags: { ...flags, model: modelB }, several });
  const kinds = KINDS.filter((kind) => flags[kind]);
  const options = { kinds: kinds.length > 0 ? kinds : undefined, columns: flags.columns, limit: flags.limit };
  const outcome =
    a.problem ??
    (b.problem
      ? { ...b.problem, inOther: true }
      : await runSingle(a, { kind: 'compare', other: b.base.input, options }));
  const result = exportComparison(outcome, { A: a.sources, B: b.sources });
  if (outcome.status !== 'done' || result.status === 'invalid') {
    if (flags.format === 'json') stdout.json({ version: 1, a: { file: a.path }, b: { file: b.path }, ...result });
    if (outcome.status === 'done') return Status.badInput;
    const status = reportFailure(outcome.status === 'invalid' && outcome.inOther ? b : a, outcome);
    return a.problem && b.problem && pathA !== pathB ? reportFailure(b, b.problem) : status;
  }
  const sides = {
    a: { file: a.path, model: outcome.lowered.program.model.name },
    b: { file: b.path, model: outcome.value.other.program.model.name },
  };
  if (flags.format === 'json') stdout.json({ version: 1, ...sides, ...result });
  else stdout.lines(comparisonLines(sides, result, [outcome.lowered.info, outcome.value.other.info]));
  return STATUSES[result.verdict];
}

async function compareModels(subject: Subject, flags: CompareFlags): Promise<Status> {
  const { path, sources } = subject;
  const outcome = await runSingle(subject, { kind: 'models', models: flags.models });
  if (outcome.status !== 'done') {
    const result =
      outcome.status === 'invalid' ? exportInvalid(outcome, sources) : { status: 'incomplete', reason: outcome.reason };
    if (flags.format === 'json') stdout.json({ version: 1, file: path, ...result });
    return reportFailure(subject, outcome);
  }
  const { rows } = outcome.value;
  if (flags.format === 'json') stdout.json({ version: 1, file: path, ...exportModels(outcome.value, sources) });
  else stdout.lines(modelTableLines(outcome.lowered, outcome.value));
  if (rows.some((row) => row.status === 'invalid')) return Status.badInput;
  const isDecided = rows.every(({ passes, holds }) => passes !== null && !holds.includes(null));
  return isDecided ? Status.ok : Status.incomplete;
}
