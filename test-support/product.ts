import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { inject, vi } from 'vitest';

export const ROOT = join(import.meta.dirname, '..');

/** A new folder, which is removed at the end of the run. */
export function temporaryFolder(): string {
  mkdirSync(inject('buildFolder'), { recursive: true });
  return mkdtempSync(join(inject('buildFolder'), 'test-'));
}

/** A copy of the product, built from the current sources once in a run. */
export async function buildProduct(): Promise<string> {
  const dist = join(temporaryFolder(), 'dist');
  const [built, ended, passed] = ['dist', 'ended', 'passed'].map((name) => join(inject('buildFolder'), name));
  // Of several workers, only one makes the folder.
  if (claim(built)) {
    try {
      await promisify(execFile)(process.execPath, [join(ROOT, 'scripts', 'build.mjs'), '--outdir', built]);
      writeFileSync(passed, '');
    } finally {
      writeFileSync(ended, '');
    }
  }
  await vi.waitUntil(() => existsSync(ended), { timeout: 300_000 });
  if (!existsSync(passed)) throw new Error('The build has failed in another test file.');
  cpSync(built, dist, { recursive: true });
  return dist;
}

function claim(folder: string): boolean {
  try {
    mkdirSync(folder);
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EEXIST') return false;
    throw error;
  }
}
