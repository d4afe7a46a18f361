/** The runtime library against the real ones: each program of library/ prints the same, interpreted and compiled. */
import { execFileSync, spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { Budget } from '@afterimage/core';
import { describe, expect, test } from 'vitest';
import { clangsToTest, compileFile } from '../../../test-support/clang.js';
import { temporaryFolder } from '../../../test-support/product.js';
import { IrInterpreter } from '../src/interpreter.js';
import { captureOutput } from '../src/present/output.js';
import { PlainRun, scout } from '../src/scout.js';

const FOLDER = join(import.meta.dirname, 'library');
const PROGRAMS = readdirSync(FOLDER).filter((name) => /\.c(pp)?$/.test(name));
const LIBRARIES = ['-lm', '-latomic', '-pthread', '-lpmem', '-lpmem2', '-lpmemobj'];

function nativeOutput(path: string): string {
  const cwd = temporaryFolder();
  const [compiler, ...flags] = path.endsWith('.cpp') ? ['clang++-14', '-std=gnu++17'] : ['clang-14'];
  execFileSync(compiler, [...flags, '-w', path, ...LIBRARIES], { cwd });
  return execFileSync(join(cwd, 'a.out'), { cwd, encoding: 'utf8', env: { PMEM_IS_PMEM_FORCE: '1' } });
}

async function interpretedOutput(path: string, clang: string): Promise<string> {
  const { input, errors } = await compileFile(path, { clang });
  expect(errors).toEqual([]);
  const interpreter = new IrInterpreter(input.compiled!, new Budget({ seconds: 60 }));
  scout(interpreter, 0);
  const plain = new PlainRun(interpreter);
  let ends: ReturnType<PlainRun['run']> = [];
  const output = captureOutput(interpreter, plain.peek, () => (ends = plain.run(0, Infinity)));
  expect(ends, output.slice(-300)).toEqual(ends.map(() => expect.objectContaining({ kind: 'end' })));
  return output;
}

describe.each(PROGRAMS)('%s', (name) => {
  let expected: string | undefined;
  test.each(clangsToTest())('under %s', async (clang) => {
    const path = join(FOLDER, name);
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
