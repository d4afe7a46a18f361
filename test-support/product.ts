import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, inject } from 'vitest';

export const ROOT = join(import.meta.dirname, '..');

const folders: string[] = [];

afterAll(() => {
  for (const folder of folders.splice(0)) rmSync(folder, { recursive: true, force: true });
});

/** A new folder, which is removed after the tests of the file. */
export function temporaryFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'afterimage-test-'));
  folders.push(folder);
  return folder;
}

/** A copy of the product, built from the current sources once in a run, or twice if two files ask at the same time. */
export async function buildProduct(): Promise<string> {
  const built = join(inject('buildFolder'), 'dist');
  if (!existsSync(built)) {
    const draft = `${built}-${process.pid}`;
    await promisify(execFile)(process.execPath, [join(ROOT, 'scripts', 'build.mjs'), '--outdir', draft]);
    if (!existsSync(built)) renameSync(draft, built);
  }
  const dist = join(temporaryFolder(), 'dist');
  cpSync(built, dist, { recursive: true });
  return dist;
}
