import { sep } from 'node:path';
import { FILE_HEADERS_ONLY, formatPatch, structuredPatch, type StructuredPatchHunk } from 'diff';
import { STANDARD_INPUT, type InputFile } from '../files/read.js';
import { replaceText } from '../files/write.js';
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

export async function writeBack(file: InputFile, text: string): Promise<Status> {
  const refusal = text === file.text ? undefined : await replaceText(file, text);
  return refusal ? reportFailure({ path: file.path }, refusal) : Status.ok;
}

/** A unified diff, as `patch -p0` takes it. */
export function printDiff({ path, text }: InputFile, edited: string): void {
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
