import { existsSync, lstatSync, readlinkSync, statSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { Sources } from '@afterimage/core';
import { describeSystemError, encode, readTextFile, realPath } from '@afterimage/driver';
import { stdout } from '../output/terminal.js';
import { UsageError } from '../status.js';
import { CHANGED, type WriteRefusal, type Replacement, replaceFiles } from './replace.js';

export interface FileChange {
  path: string;
  before: string;
  after: string;
}

/** Changes all the files or none. Keeps their encodings, and writes through symbolic links. */
export async function replaceTexts(changes: FileChange[]): Promise<WriteRefusal | undefined> {
  const replacements: Replacement[] = [];
  for (const { path, before, after } of changes) {
    const file = readTextFile(path, Infinity);
    if ('problem' in file) return { path, reason: file.problem };
    if (file.text !== before) return { path, reason: CHANGED };
    const bytes = encode(after, file.encoding);
    if (!bytes) return { path, reason: `its encoding, ${file.encoding.name}, lacks a character of the new text` };
    replacements.push({ path, target: realPath(path), bytes, old: file.bytes });
  }
  return replaceFiles(replacements);
}

/** Writes what a command made to `--output`, or prints it. It never replaces a file of the program. */
export async function writeOutput(path: string | undefined, content: string, sources: Sources): Promise<void> {
  if (path === undefined || path === '-') return stdout.content(content);
  let reason: string | undefined;
  try {
    const old = statSync(path, { bigint: true, throwIfNoEntry: false });
    const inputs = sources.map((source) => statSync(source.path, { bigint: true, throwIfNoEntry: false }));
    if (old && inputs.some((input) => input?.dev === old.dev && input.ino === old.ino)) reason = 'it is the input';
    // A device or a pipe has nothing to keep.
    else if (old && !old.isFile()) writeFileSync(path, content);
    else reason = (await replaceFiles([{ path, target: targetOf(path), bytes: Buffer.from(content) }]))?.reason;
  } catch (error) {
    reason = describeSystemError(error);
  }
  if (reason !== undefined) throw new UsageError(`'${path}' was not written: ${reason}.`);
}

/** A link may lead to a file that is yet to be made. */
function targetOf(path: string): string {
  if (existsSync(path) || !lstatSync(path, { throwIfNoEntry: false })) return realPath(path);
  return targetOf(resolve(realPath(dirname(path)), readlinkSync(path)));
}
