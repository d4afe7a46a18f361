import { ConfigFinder } from '@afterimage/driver';
import { format } from '@afterimage/language';
import { findFiles, readEntry } from '../files/find.js';
import type { InputFile } from '../files/read.js';
import { reportFailure } from '../output/failure.js';
import { stdout } from '../output/terminal.js';
import { Status, worse } from '../status.js';
import { printDiff, refuseToWriteStandardInput, writeBack, type EditFlags } from './edit.js';

interface FormatFlags extends EditFlags {
  check?: boolean;
  exclude?: string[];
}

export async function run(paths: string[], flags: FormatFlags): Promise<Status> {
  refuseToWriteStandardInput(paths, flags);
  let status: Status = Status.ok;
  for (const entry of findFiles(paths, { exclude: flags.exclude, configs: new ConfigFinder() })) {
    const file = readEntry(entry);
    status = worse(
      status,
      'status' in file ? reportFailure({ ...entry, sources: [] }, file) : await formatFile(file, flags),
    );
  }
  return status;
}

async function formatFile(file: InputFile, { check, diff, write }: FormatFlags): Promise<Status> {
  // A litmus test is a table that its author has aligned.
  const { text, findings } = file.language === 'pmem' ? format(file.text) : { text: file.text, findings: [] };
  if (text === undefined) return reportFailure({ path: file.path, sources: [file] }, { status: 'invalid', findings });
  const change = { path: file.path, before: file.text, after: text };
  if (diff) printDiff(change);
  if (write) return writeBack([change]);
  if (!check) {
    if (!diff) stdout.content(text);
    return Status.ok;
  }
  if (text === file.text) return Status.ok;
  if (!diff) stdout.line(`${file.path}: not formatted`);
  return Status.found;
}
