import { readSource, type InputFile } from '../files/read.js';
import { reportFailure } from '../output/failure.js';

/** Reads a file of a command that takes no folders. Gives undefined after saying what is wrong with it. */
export function readSubject(path: string): InputFile | undefined {
  const file = readSource(path);
  if (!('status' in file)) return file;
  reportFailure({ path }, file);
  return undefined;
}
