import type { Lowered, StateTable } from '@afterimage/core';
import { exportStates, type Query } from '@afterimage/driver';
import { propertyTitle, stateTableText } from '@afterimage/render';
import { runBatch } from '../batch.js';
import type { SearchFlags } from '../options.js';
import { reportFailure, reportIncomplete } from '../output/failure.js';
import { stdout, styled } from '../output/terminal.js';
import { scopeOf } from '../output/verdicts.js';
import { Status, worse } from '../status.js';
import { selectFiles } from '../subject.js';

interface StatesFlags extends SearchFlags {
  format: 'text' | 'json';
  final?: boolean;
  finished?: boolean;
  recovered?: boolean;
  line?: number;
  limit: number;
}

export async function run(paths: string[], flags: StatesFlags): Promise<Status> {
  const [query, title] = queryOf(flags);
  const question = { kind: 'states', query, limit: flags.limit, badFirst: flags.format === 'text' } as const;
  let status: Status = Status.ok;
  let printed = 0;
  for await (const result of runBatch(await selectFiles(paths, flags), () => question)) {
    const { path, outcome } = result;
    if (flags.format === 'json') stdout.json({ version: 1, file: path, ...exportStates(outcome, result.sources) });
    if (outcome.status !== 'done') {
      status = worse(status, reportFailure(result, outcome));
      continue;
    }
    if (flags.format === 'text') {
      if (printed++ > 0) stdout.line();
      stdout.line([styled('bold', `${path}: `), `${title} ${scopeOf(outcome.lowered)}`]);
      stdout.lines(tableLines(outcome.lowered, outcome.value));
    }
    if (outcome.value.status === 'incomplete') status = worse(status, reportIncomplete(path, outcome.value.reason));
    if (stdout.closed) break;
  }
  return status;
}

function queryOf({ final, finished, recovered, line }: StatesFlags): [Query, title: string] {
  if (final) return [{ kind: 'final' }, 'final states'];
  if (finished) return [{ kind: 'finished' }, 'NVM states once all threads have finished'];
  if (recovered) return [{ kind: 'recovered' }, 'states at the end of recovery'];
  if (line !== undefined) return [{ kind: 'line', line }, `NVM states after line ${line}`];
  return [{ kind: 'crash' }, 'crash states'];
}

function tableLines(lowered: Lowered, table: StateTable): string[] {
  const propertyNames = lowered.program.properties.map((_, index) => propertyTitle(lowered, index));
  return stateTableText(table, { maxRows: Infinity, fold: false, propertyNames });
}
