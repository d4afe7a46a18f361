import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll } from 'vitest';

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

/** Builds targets of scripts/build.mjs from the current sources, and gives the folder that holds them. */
export async function buildProduct(...targets: string[]): Promise<string> {
  const dist = join(temporaryFolder(), 'dist');
  const script = join(ROOT, 'scripts', 'build.mjs');
  await promisify(execFile)(process.execPath, [script, '--outdir', dist, '--only', targets.join(',')]);
  return dist;
}
