/** The examples in C are right, as they say, and each of their flushes and added ranges is needed. */
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { includeDirectory } from '@afterimage/driver';
import { describe, expect, test } from 'vitest';
import { checkFile, codesOf, writeProgram } from '../../../test-support/clang.js';
import { ROOT, temporaryFolder } from '../../../test-support/product.js';

const FOLDER = join(ROOT, 'examples', 'c');
const read = (name: string) => readFileSync(join(FOLDER, name), 'utf8');

const codesOfText = async (text: string) =>
  codesOf(await checkFile(writeProgram({ 'example.c': text, 'queue-spec.pmem': read('queue-spec.pmem') })), 'leak');

const isNeeded = (line: string) => /^\s+(if .*)?(pmem_persist|TX_ADD\w*)\(/.test(line);

describe.each(readdirSync(FOLDER).filter((name) => name.endsWith('.c')))('%s', (name) => {
  const text = read(name).replace('sizeof entry)', 'sizeof *entry)');

  test('holds', async () => expect(await codesOfText(text)).toEqual([]));

  test('runs natively', () => {
    const cwd = temporaryFolder();
    execFileSync(
      'clang-14',
      ['-Wall', '-Werror', '-I', includeDirectory(), join(FOLDER, name), '-lpmem', '-lpmemobj', '-pthread'],
      { cwd },
    );
    expect(execFileSync(join(cwd, 'a.out'), { cwd, encoding: 'utf8', env: { PMEM_IS_PMEM_FORCE: '1' } })).toBe('');
  });

  const lines = text.split('\n');
  test.each(lines.flatMap((line, index) => (isNeeded(line) && name !== 'log.c' ? [index + 1] : [])))(
    'fails without line %i',
    async (line) =>
      expect(await codesOfText(lines.toSpliced(line - 1, 1).join('\n'))).toContainEqual(
        expect.stringMatching(/assertion|runtime-error|not-/),
      ),
  );
});

test('log.c has the bug that it speaks of', async () =>
  expect(await codesOfText(read('log.c'))).toEqual(['assertion']));
