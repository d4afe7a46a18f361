/** `check --part` and `merge`: one search over several machines. */
import type { Report } from '@afterimage/core';
import { type Outcome, readTextFile } from '@afterimage/driver';
import { runSingle } from '../batch.js';
import { writeOutput } from '../files/write.js';
import type { SearchFlags } from '../options.js';
import { type CheckFormat, printerFor, statusOf, toChecked } from '../output/checked.js';
import { type Status, UsageError } from '../status.js';
import { openSubject, selectFiles, type Subject } from '../subject.js';

export interface PartFlags extends SearchFlags {
  format: CheckFormat;
  verdictsOnly?: boolean;
  failOn?: 'error' | 'warning';
  part?: { index: number; count: number };
  output?: string;
}

const MAX_PARTS = 1024;
const MAX_PART_MEGABYTES = 256;

export async function checkPart(paths: string[], flags: PartFlags): Promise<Status> {
  const { part, output } = flags;
  if (part === undefined || output === undefined)
    throw new UsageError('--part and -o go together: each part writes its result to a file, for merge.');
  if (part.count > MAX_PARTS) throw new UsageError(`A search has at most ${MAX_PARTS} parts.`);
  const subject = await openOne(paths, flags);
  const outcome = await runSingle(subject, { kind: 'part', part });
  if (outcome.status === 'done') await writeOutput(output, outcome.value.file, subject.sources);
  const checked = outcome.status === 'done' ? { ...outcome, value: outcome.value.report } : outcome;
  return print(subject, checked, { ...flags, verdictsOnly: true });
}

export async function run([path, ...partPaths]: string[], flags: PartFlags): Promise<Status> {
  if (partPaths.length === 0)
    throw new UsageError("Give the program, and then the files that 'check --part' has written.");
  const files = partPaths.map((each) => {
    const file = readTextFile(each, MAX_PART_MEGABYTES);
    if ('problem' in file) throw new UsageError(`'${each}' cannot be read: ${file.problem}.`);
    return { path: each, text: file.text };
  });
  const subject = await openOne([path], flags);
  return print(subject, await runSingle(subject, { kind: 'merge', files, verdictsOnly: flags.verdictsOnly }), flags);
}

async function openOne(paths: string[], flags: PartFlags): Promise<Subject> {
  const selection = await selectFiles(paths, flags);
  if (selection.entries.length !== 1)
    throw new UsageError('Parts are of one program. To divide many files, use --shard.');
  return openSubject(selection.entries[0], selection);
}

async function print(subject: Subject, outcome: Outcome<Report>, flags: PartFlags): Promise<Status> {
  const [printer, checked] = [await printerFor(flags.format), toChecked(subject, outcome, flags)];
  printer.add(checked);
  printer.end();
  return statusOf(checked);
}
