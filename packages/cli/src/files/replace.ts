import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { describeSystemError } from '@afterimage/driver';
import { pause } from '../output/terminal.js';

export interface Replacement {
  /** As the user knows it. */
  path: string;
  /** Without symbolic links. */
  target: string;
  bytes: Buffer;
  /** What the file must still hold, and what it gets back if a later one fails. */
  old?: Buffer;
}

export interface WriteRefusal {
  path: string;
  /** Completes "It was not written: ". */
  reason: string;
}

/**
 * Replaces each file in one step, so that an interruption leaves the old file or the new one. Nothing is replaced until
 * all new files, and the means to go back, are on the disk. Keeps permissions and owners.
 */
export async function replaceFiles(replacements: Replacement[]): Promise<WriteRefusal | undefined> {
  const drafts: string[] = [];
  const draft = (target: string, bytes: Buffer): string => {
    const path = join(dirname(target), `.afterimage-${randomBytes(6).toString('hex')}.tmp`);
    drafts.push(path);
    writeLike(target, path, bytes);
    return path;
  };
  const releaseSignals = holdSignals();
  const replaced: { target: string; backup?: string }[] = [];
  let path = '';
  try {
    const steps = replacements.map((replacement, index) => {
      const { target, bytes, old } = replacement;
      path = replacement.path;
      const backup = old && index < replacements.length - 1 ? draft(target, old) : undefined;
      return { ...replacement, fresh: draft(target, bytes), backup };
    });
    const changed = steps.find(({ target, old }) => old && !fs.readFileSync(target).equals(old));
    if (changed) return { path: changed.path, reason: CHANGED };
    for (const step of steps) {
      path = step.path;
      rename(step.fresh, step.target);
      replaced.push(step);
    }
    new Set(steps.map(({ target }) => dirname(target))).forEach(syncFolder);
    return undefined;
  } catch (error) {
    for (const { target, backup } of replaced) if (backup) rename(backup, target);
    return { path, reason: describeSystemError(error) };
  } finally {
    for (const each of drafts) if (fs.existsSync(each)) fs.rmSync(each);
    await releaseSignals();
  }
}

export const CHANGED = 'it has changed since it was read';

function writeLike(target: string, path: string, bytes: Buffer): void {
  const stats = fs.statSync(target, { throwIfNoEntry: false });
  if (stats && (stats.mode & 0o222) === 0) throw new Error('it is read-only');
  if (stats) fs.accessSync(target, fs.constants.W_OK);
  const descriptor = fs.openSync(path, 'wx', stats ? 0o600 : 0o666);
  try {
    fs.writeFileSync(descriptor, bytes);
    if (stats) {
      try {
        fs.fchownSync(descriptor, stats.uid, stats.gid);
      } catch {
        // Only a privileged user may give a file away; an editor's save has the same effect.
      }
      fs.fchmodSync(descriptor, stats.mode & 0o7777);
    }
    fs.fsyncSync(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

const RENAME_MILLISECONDS = 1000;

/** Windows refuses while a virus scanner or an indexer has one of the two open. */
function rename(from: string, to: string): void {
  for (const deadline = Date.now() + RENAME_MILLISECONDS; ; pause()) {
    try {
      return fs.renameSync(from, to);
    } catch (error) {
      const { code = '' } = error as NodeJS.ErrnoException;
      if (!['EPERM', 'EACCES', 'EBUSY'].includes(code) || Date.now() > deadline) throw error;
    }
  }
}

/** Only then does a rename survive a power failure. */
function syncFolder(folder: string): void {
  let descriptor: number | undefined;
  try {
    fs.fsyncSync((descriptor = fs.openSync(folder, 'r')));
  } catch {
    // Windows and some file systems cannot.
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor);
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
