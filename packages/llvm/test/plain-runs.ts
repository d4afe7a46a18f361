/** What a program prints in one run without a crash: compiled against the real libraries, and interpreted with ours. */
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { Budget } from '@afterimage/core';
import { expect } from 'vitest';
import { compileFile } from '../../../test-support/clang.js';
import { temporaryFolder } from '../../../test-support/product.js';
import { IrInterpreter } from '../src/interpreter.js';
import { captureOutput } from '../src/present/output.js';
import { PlainRun, scout } from '../src/scout.js';

const INCLUDE = join(import.meta.dirname, '..', 'include');
const LIBRARIES = ['-lm', '-latomic', '-pthread', '-lpmem', '-lpmem2', '-lpmemobj'];

export function nativeOutput(path: string): string {
  const cwd = temporaryFolder();
  const [compiler, ...flags] = path.endsWith('.cpp') ? ['clang++-14', '-std=gnu++17'] : ['clang-14'];
  execFileSync(compiler, [...flags, '-w', '-I', INCLUDE, path, ...LIBRARIES], { cwd });
  return execFileSync(join(cwd, 'a.out'), { cwd, encoding: 'utf8', env: { PMEM_IS_PMEM_FORCE: '1' } });
}

export async function interpretedOutput(path: string, clang?: string): Promise<string> {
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
