import type { ModelName } from '@afterimage/core';
import { exportInvalid, exportModels, type ModelsResult } from '@afterimage/driver';
import { MODEL_NAMES } from '@afterimage/models';
import { runBatch } from '../batch.js';
import type { SearchFlags } from '../options.js';
import { reportFailure } from '../output/failure.js';
import { alignedLines, csvTable, markdownTable } from '../output/table.js';
import { stdout, styled } from '../output/terminal.js';
import { verdictWord } from '../output/verdicts.js';
import { Status, worse } from '../status.js';
import { selectFiles } from '../subject.js';

export interface TableFlags extends SearchFlags {
  format: 'text' | 'json' | 'csv' | 'markdown';
  models?: ModelName[];
}

interface FileVerdicts {
  file: string;
  status: 'complete' | 'incomplete' | 'invalid';
  models: ModelsResult['models'];
}

/** `compare --table`: whether each file is free of errors under each model. A model that does not fit a file is no error. */
export async function printTable(paths: string[], flags: TableFlags): Promise<Status> {
  const wanted = flags.models ? [...new Set(flags.models)] : flags.model === undefined ? undefined : [flags.model];
  const selection = await selectFiles(paths, { ...flags, model: undefined });
  const rows: FileVerdicts[] = [];
  let status: Status = Status.ok;
  for await (const result of runBatch(selection, () => ({ kind: 'models', models: wanted }) as const)) {
    const { path: file, sources, outcome } = result;
    if (outcome.status === 'done') {
      rows.push({ file, ...exportModels(outcome.value, sources) });
      if (outcome.value.rows.some((row) => row.passes === null && row.status !== 'invalid'))
        status = worse(status, Status.incomplete);
    } else {
      const failure =
        outcome.status === 'invalid'
          ? exportInvalid(outcome, sources)
          : ({ status: 'incomplete', reason: outcome.reason } as const);
      rows.push({ file, ...failure, models: [] });
      status = worse(status, reportFailure(result, outcome));
    }
  }

  const met = new Set(rows.flatMap((row) => row.models.map(({ model }) => model)));
  const models = wanted ?? [...new Set([...MODEL_NAMES.filter((model) => met.has(model)), ...met])];
  const table = [
    ['file', ...models].map((title) => styled('bold', title)),
    ...rows.map((row) => [row.file, ...models.map((model) => cellOf(row, model))]),
  ];
  if (flags.format === 'json') stdout.json({ version: 1, models, results: rows });
  else if (flags.format === 'text') stdout.lines(alignedLines(table));
  else stdout.content((flags.format === 'csv' ? csvTable : markdownTable)(table));
  return status;
}

function cellOf({ status, models }: FileVerdicts, model: ModelName): ReturnType<typeof verdictWord> {
  if (status === 'invalid') return 'invalid';
  if (models.length === 0) return verdictWord(null);
  const verdicts = models.find((row) => row.model === model);
  return verdicts && verdicts.status !== 'invalid' ? verdictWord(verdicts.passes) : 'n/a';
}
