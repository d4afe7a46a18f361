/** Vitest's global set-up: a folder in which the test files of one run share one build. */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export default function setUp(project) {
  const folder = mkdtempSync(join(tmpdir(), 'afterimage-builds-'));
  const clear = () => rmSync(folder, { recursive: true, force: true });
  project.provide('buildFolder', folder);
  project.onTestsRerun(clear);
  return clear;
}
