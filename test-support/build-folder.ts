/** Vitest's global set-up: one folder for all that the tests of a run build and write. */
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export default function setUp(project) {
  // The temporary folder is behind a link on macOS, and may have a short name on Windows.
  const folder = realpathSync.native(mkdtempSync(join(tmpdir(), 'afterimage-tests-')));
  const clear = () => rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  project.provide('buildFolder', folder);
  project.onTestsRerun(clear);
  return clear;
}
