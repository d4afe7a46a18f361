import { sep } from 'node:path';
import { inputError } from '@afterimage/driver';
import { FILE_HEADERS_ONLY, formatPatch, structuredPatch, type StructuredPatchHunk } from 'diff';
import { STANDARD_INPUT } from '../files/read.js';
import { type FileChange, replaceTexts } from '../files/write.js';
import { reportFailure } from '../output/failure.js';
import { stdout } from '../output/terminal.js';
import { Status, UsageError } from '../status.js';

/** What `fix` and `format` have in common. */
export interface EditFlags {
  write?: boolean;
  diff?: boolean;
}

export function refuseToWriteStandardInput(paths: string[], { write }: EditFlags): void {
  if (write && paths.includes(STANDARD_INPUT)) throw new UsageError('--write needs a file, not standard input.');
}

export async function writeBack(changes: FileChange[]): Promise<Status> {
  const refusal = await replaceTexts(changes.filter(({ before, after }) => before !== after));
  if (!refusal) return Status.ok;
  const others = changes.length > 1 ? ' No other file was changed.' : '';
  return reportFailure(
    { path: refusal.path, sources: [] },
    inputError(`The file was not written: ${refusal.reason}.${others}`),
  );
}

/** A unified diff, as `patch -p0` takes it. */
export function printDiff({ path, before: text, after: edited }: FileChange): void {
  if (edited === text) return;
  const name = path.replaceAll(sep, '/');
  // A file whose lines end in CR would be one long line.
  const [before, after] = [text, edited].map((side) => side.replace(/\r(?!\n)/g, '\n'));
  const patch = structuredPatch(name, name, before, after, undefined, undefined, {
    context: 3,
    maxEditLength: MOST_EDITS,
  });
  const whole = { oldFileName: name, newFileName: name, oldHeader: undefined, newHeader: undefined };
  stdout.content(formatPatch(patch ?? { ...whole, hunks: [replaceAll(before, after)] }, FILE_HEADERS_ONLY));
}

/** The time for a shortest diff grows with the square of its length. Beyond this many lines, any diff will do. */
const MOST_EDITS = 2000;

function replaceAll(before: string, after: string): StructuredPatchHunk {
  const linesOf = (text: string): string[] => text.replace(/\n$/, '').split('\n');
  const side = (sign: string, text: string): string[] => [
    ...linesOf(text).map((line) => sign + line),
    ...(text.endsWith('\n') ? [] : ['\\ No newline at end of file']),
  ];
  const [oldLines, newLines] = [linesOf(before).length, linesOf(after).length];
  return { oldStart: 1, oldLines, newStart: 1, newLines, lines: [...side('-', before), ...side('+', after)] };
}
