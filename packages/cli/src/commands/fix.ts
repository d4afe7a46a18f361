import { editSources, type RepairGoal, type RepairResult, type Sources, type TextEdit } from '@afterimage/core';
import { exportRepair, type Outcome, readTextFile } from '@afterimage/driver';
import { runBatch, runSingle } from '../batch.js';
import type { FileChange } from '../files/write.js';
import type { SearchFlags } from '../options.js';
import { reportFailure } from '../output/failure.js';
import { stderr, stdout } from '../output/terminal.js';
import { Status, worse } from '../status.js';
import { openSubject, selectFiles, type Subject } from '../subject.js';
import { printDiff, refuseToWriteStandardInput, writeBack, type EditFlags } from './edit.js';

interface FixFlags extends SearchFlags, EditFlags {
  format: 'text' | 'json';
  goal: RepairGoal;
  general?: boolean;
}

const STATUSES: Record<RepairResult['status'], Status> = {
  fixed: Status.ok,
  'already-correct': Status.ok,
  unfixable: Status.found,
  incomplete: Status.incomplete,
};

export async function run(paths: string[], flags: FixFlags): Promise<Status> {
  refuseToWriteStandardInput(paths, flags);
  const question = { kind: 'fix', goal: flags.goal, general: flags.general } as const;
  const selection = await selectFiles(paths, flags);
  let status: Status = Status.ok;
  for await (const early of runBatch(selection, () => question)) {
    // Files are read ahead, and the repair of an earlier program may since have changed one that they share.
    const subject = flags.write && hasChanged(early) ? await openSubject({ path: early.path }, selection) : early;
    const outcome = subject === early ? early.outcome : await runSingle(subject, question);
    status = worse(status, await deliver(subject, outcome, flags));
    if (stdout.closed && !flags.write) break;
  }
  return status;
}

const hasChanged = ({ sources }: Subject): boolean =>
  sources.some(({ path, text, readOnly }) => {
    const now = readOnly ? undefined : readTextFile(path, Infinity);
    return now !== undefined && 'text' in now && now.text !== text;
  });

async function deliver(subject: Subject, outcome: Outcome<RepairResult>, flags: FixFlags): Promise<Status> {
  const { path, sources } = subject;
  const exported = { version: 1, file: path, ...exportRepair(outcome, sources) };
  if (outcome.status !== 'done') {
    if (flags.format === 'json') stdout.json(exported);
    return reportFailure(subject, outcome);
  }
  const repair = outcome.value;
  const changes = changesOf(sources, repair.edits);
  const written = flags.write && repair.status === 'fixed' ? await writeBack(changes) : undefined;
  if (flags.format === 'json') stdout.json({ ...exported, written: flags.write && written === Status.ok });
  else {
    const others = changes.filter((change) => change.path !== path).map((change) => change.path);
    // The text of the main file would not show a repair that lies elsewhere.
    if (flags.diff || (others.length > 0 && !flags.write)) changes.forEach(printDiff);
    else if (!flags.write && STATUSES[repair.status] === Status.ok) stdout.content(repair.source);
    if (written !== Status.badInput) stderr.line(`${path}: ${summary(repair, flags.goal)}`);
    if (written === Status.ok) stderr.lines(others.map((other) => `Wrote ${other}`));
  }
  return worse(written ?? Status.ok, STATUSES[repair.status]);
}

const changesOf = (sources: Sources, edits: TextEdit[]): FileChange[] =>
  editSources(sources, edits)
    .map(({ path, text }, file) => ({ path, before: sources[file].text, after: text }))
    .filter(({ before, after }) => before !== after);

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
