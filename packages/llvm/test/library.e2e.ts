/** The runtime library against the real ones: each program of library/ prints the same, interpreted and compiled. */
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { clangsToTest } from '../../../test-support/clang.js';
import { interpretedOutput, nativeOutput } from './plain-runs.js';

const PROGRAMS = [
  ...readdirSync(join(import.meta.dirname, 'library')).flatMap((name) =>
    /\.c(pp)?$/.test(name) ? `library/${name}` : [],
  ),
  'programs/pool.c',
];

describe.each(PROGRAMS)('%s', (name) => {
  let expected: string | undefined;
  test.each(clangsToTest())('under %s', async (clang) => {
    const path = join(import.meta.dirname, name);
    expect(await interpretedOutput(path, clang)).toBe((expected ??= nativeOutput(path)));
  });
});

test('the IR that is checked in is that of the sources', () => {
  const script = join(import.meta.dirname, '..', 'runtime', 'build.mjs');
  expect(spawnSync(process.execPath, [script, '--check'], { encoding: 'utf8' })).toMatchObject({
    status: 0,
    stderr: '',
  });
});
