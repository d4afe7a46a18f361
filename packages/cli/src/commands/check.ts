import { runBatch } from '../batch.js';
import type { SearchFlags } from '../options.js';
import { printerFor, statusOf, toChecked, type CheckFormat } from '../output/checked.js';
import { stdout } from '../output/terminal.js';
import { Status, worse } from '../status.js';
import { selectFiles } from '../subject.js';

export interface CheckFlags extends SearchFlags {
  format: CheckFormat;
  verdictsOnly?: boolean;
  failOn?: 'error' | 'warning';
  watch?: boolean;
  stats?: boolean;
  part?: { index: number; count: number };
  output?: string;
}

export async function run(paths: string[], flags: CheckFlags): Promise<Status> {
  const question = { kind: 'check', verdictsOnly: flags.verdictsOnly, stats: flags.stats } as const;
  if (flags.part ?? flags.output) return (await import('./parts.js')).checkPart(paths, flags);
  if (flags.watch) return (await import('./watch.js')).watch(paths, flags, question);

  const selection = await selectFiles(paths, flags);
  const printer = await printerFor(flags.format);
  let status: Status = Status.ok;
  let left = selection.entries.length;
  for await (const result of runBatch(selection, () => question)) {
    const checked = toChecked(result, result.outcome, flags);
    printer.add(checked);
    status = worse(status, statusOf(checked));
    // Nobody reads on, but files that were never checked must not pass for correct.
    if (--left > 0 && stdout.closed) return worse(status, Status.incomplete);
  }
  printer.end();
  return status;
}
