import type { RepairGoal, RepairResult } from '@afterimage/core';
import type { TaskOf } from '@afterimage/driver';
import { exportRepair } from '@afterimage/driver/export';
import { runBatch } from '../batch.js';
import { findFiles } from '../files/find.js';
import type { InputFile } from '../files/read.js';
import { taskBase, type SearchFlags } from '../options.js';
import { reportFailure } from '../output/failure.js';
import { stderr, stdout } from '../output/terminal.js';
import { Status, worse } from '../status.js';
import { printDiff, refuseToWriteStandardInput, writeBack, type EditFlags } from './edit.js';

interface FixFlags extends SearchFlags, EditFlags {
  format: 'text' | 'json';
  goal: RepairGoal;
}

const STATUSES: Record<RepairResult['status'], Status> = {
  fixed: Status.ok,
  'already-correct': Status.ok,
  unfixable: Status.found,
  incomplete: Status.incomplete,
};

export async function run(paths: string[], flags: FixFlags): Promise<Status> {
  refuseToWriteStandardInput(paths, flags);
  const taskFor = (file: InputFile): TaskOf<'fix'> => ({ ...taskBase(file, flags), kind: 'fix', goal: flags.goal });
  let status: Status = Status.ok;
  for await (const result of runBatch(findFiles(paths, flags.shard), taskFor, flags.jobs)) {
    const { path, file, outcome } = result;
    if (outcome.status === 'done' && file) status = worse(status, await deliver(file, outcome.value, flags));
    else if (outcome.status !== 'done') {
      if (flags.format === 'json') stdout.json({ version: 1, file: path, ...exportRepair(outcome, file?.text ?? '') });
      status = worse(status, reportFailure(result, outcome));
    }
    if (stdout.closed && !flags.write) break;
  }
  return status;
}

async function deliver(file: InputFile, repair: RepairResult, flags: FixFlags): Promise<Status> {
  const written = flags.write && repair.status === 'fixed' ? await writeBack(file, repair.source) : undefined;
  if (flags.format === 'json') {
    stdout.json({ version: 1, file: file.path, ...repair, written: flags.write && written === Status.ok });
  } else {
    if (flags.diff) printDiff(file, repair.source);
    else if (!flags.write && STATUSES[repair.status] === Status.ok) stdout.content(repair.source);
    if (written !== Status.badInput) stderr.line(`${file.path}: ${summary(repair, flags.goal)}`);
  }
  return worse(written ?? Status.ok, STATUSES[repair.status]);
}

const NOTHING_TO_DO: Record<RepairGoal, string> = {
  properties: 'already correct',
  races: 'already free of strong races',
  optimize: 'nothing can be deleted or weakened',
};

function summary({ status, cost, costBefore, minimal, reason }: RepairResult, goal: RepairGoal): string {
  const explained = (verdict: string): string => (reason ? `${verdict}. ${reason}` : verdict);
  if (status === 'already-correct') return explained(NOTHING_TO_DO[goal]);
  if (status !== 'fixed') return explained(status);
  const change = goal === 'optimize' ? `optimized from cost ${costBefore} to ${cost}` : `fixed at cost ${cost}`;
  return explained(`${change}, ${minimal ? 'the least possible' : 'not proved to be the least'}`);
}
