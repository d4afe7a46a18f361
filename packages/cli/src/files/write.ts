import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { inputError, type Invalid } from '@afterimage/driver';
import { stdout } from '../output/terminal.js';
import { UsageError } from '../status.js';
import { encode } from './encoding.js';
import { describeSystemError, type InputFile } from './read.js';

/**
 * Replaces a file's text in one step, so that an interruption leaves the old file or the new one. Keeps its encoding,
 * permissions and owner, and writes through symbolic links. Gives the reason if it left the file alone.
 */
export async function replaceText(file: InputFile, text: string): Promise<Invalid | undefined> {
  const refuse = (reason: string): Invalid => inputError(`The file was not written: ${reason}.`);
  const bytes = encode(text, file.encoding);
  if (bytes === undefined) return refuse(`its encoding, ${file.encoding.name}, lacks a character of the new text`);
  let draft: string | undefined;
  const releaseSignals = holdSignals();
  try {
    const target = fs.realpathSync(file.path);
    const stats = fs.statSync(target);
    if (!stats.isFile()) return refuse('it is not a regular file');
    if ((stats.mode & 0o222) === 0) return refuse('it is read-only');
    fs.accessSync(target, fs.constants.W_OK);

    draft = join(dirname(target), `.afterimage-${randomBytes(6).toString('hex')}.tmp`);
    writeLike(stats, draft, bytes);
    if (!fs.readFileSync(file.path).equals(file.bytes)) return refuse('it has changed since it was read');
    fs.renameSync(draft, target);
    return undefined;
  } catch (error) {
    return refuse(describeSystemError(error));
  } finally {
    if (draft !== undefined) fs.rmSync(draft, { force: true });
    await releaseSignals();
  }
}

function writeLike({ mode, uid, gid }: fs.Stats, path: string, bytes: Buffer): void {
  const descriptor = fs.openSync(path, 'wx', 0o600);
  try {
    fs.writeFileSync(descriptor, bytes);
    try {
      fs.fchownSync(descriptor, uid, gid);
    } catch {
      // Only a privileged user may give a file away; an editor's save has the same effect.
    }
    fs.fchmodSync(descriptor, mode & 0o7777);
    fs.fsyncSync(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/** Holds Ctrl-C back until the result is called, so that it leaves no draft behind. */
function holdSignals(): () => Promise<void> {
  const release = (): void => SIGNALS.forEach((signal) => process.off(signal, resend));
  const resend = (signal: NodeJS.Signals): void => {
    release();
    process.kill(process.pid, signal);
  };
  SIGNALS.forEach((signal) => process.on(signal, resend));
  return async () => {
    // A signal that came meanwhile is delivered within one whole turn of the event loop.
    await new Promise((resolve) => setImmediate(() => setImmediate(resolve)));
    release();
  };
}

/** Writes what a command made to `--output`, or prints it. It never replaces the program that it was made from. */
export function writeOutput(path: string | undefined, content: string, source: InputFile): void {
  if (path === undefined || path === '-') return stdout.content(content);
  try {
    const [from, to] = [source.path, path].map((name) => fs.statSync(name, { bigint: true, throwIfNoEntry: false }));
    if (from && to && from.dev === to.dev && from.ino === to.ino) throw new Error('it is the input');
    fs.writeFileSync(path, content);
  } catch (error) {
    throw new UsageError(`'${path}' was not written: ${describeSystemError(error)}.`);
  }
}
