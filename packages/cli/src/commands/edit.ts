import { sep } from 'node:path';
import { createTwoFilesPatch, FILE_HEADERS_ONLY } from 'diff';
import { STANDARD_INPUT, type SourceFile } from '../files/read.js';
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

export async function writeBack(file: SourceFile, text: string): Promise<Status> {
  const refusal = text === file.text ? undefined : await replaceText(file, text);
  return refusal ? reportFailure({ path: file.path }, refusal) : Status.ok;
}

/** A unified diff, as `patch -p0` takes it. */
export function printDiff({ path, text }: SourceFile, edited: string): void {
  if (edited === text) return;
  const name = path.replaceAll(sep, '/');
  // A file whose lines end in CR would be one long line.
  const [before, after] = [text, edited].map((side) => side.replace(/\r(?!\n)/g, '\n'));
  const options = { context: 3, headerOptions: FILE_HEADERS_ONLY };
  stdout.content(createTwoFilesPatch(name, name, before, after, undefined, undefined, options));
}
