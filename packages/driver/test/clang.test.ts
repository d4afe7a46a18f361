/** How clang is found and run, with small programs in its place. */
import { chmodSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { compileFile, writeProgram } from '../../../test-support/clang.js';
import { findClang } from '../src/clang/find.js';

afterEach(() => void vi.unstubAllEnvs());

function standIn(body: string, name = 'clang'): string {
  const path = writeProgram({ [name]: `#!/bin/sh\n${body}\n` });
  chmodSync(path, 0o755);
  return path;
}

async function problemWith(clang: string | undefined, seconds?: number): Promise<string> {
  const { errors, input } = await compileFile(writeProgram({ 'main.c': '' }), { clang, seconds });
  expect(input.compiled).toBeUndefined();
  expect(errors).toHaveLength(1);
  return errors[0].message;
}

/** What clang is given for each source. */
async function commandsFor(
  files: Record<string, string>,
  options = {},
): Promise<{ folder: string; words: string[][] }> {
  const clang = standIn('[ "$1" = --version ] || echo "$@" >> "$0.log"; exit 1');
  const main = writeProgram(files);
  await compileFile(main, { clang }, options);
  const commands = readFileSync(`${clang}.log`, 'utf8').trim().split('\n');
  const words = commands.map((command) => command.split(' ')).sort((a, b) => a.at(-1)!.localeCompare(b.at(-1)!));
  return { folder: dirname(main), words };
}

describe.skipIf(process.platform === 'win32')('clang', () => {
  test('when there is none, one message says how to get it', async () => {
    vi.stubEnv('AFTERIMAGE_CLANG', '').stubEnv('PATH', '');
    expect(await problemWith(undefined)).toMatch(/needs clang 14 or later.*Install it/);
    expect(await problemWith('/no/such/clang')).toContain('there is no such program');
  });

  test('the highest numbered one is found, but none in a relative folder', () => {
    const paths = ['clang-13', 'clang-15', 'clang-19'].map((name) => standIn('', name));
    vi.stubEnv('AFTERIMAGE_CLANG', '').stubEnv('PATH', paths.map(dirname).join(':'));
    expect(findClang()).toEqual({ path: paths[2] });
    vi.stubEnv('PATH', join(process.cwd().replace(/\/[^/]+/g, '../'), dirname(paths[2])));
    expect(findClang()).toHaveProperty('problem');
  });

  test.each([
    ['[ "$1" = --version ] && echo clang version 11.0.1; exit 1', 'is clang 11'],
    ['echo something else', 'does not behave like clang'],
    ['[ "$1" = --version ] && echo clang version 15.0.0 || kill -SEGV $$', 'ended with SIGSEGV'],
  ])('one that does %j is explained', async (body, message) =>
    expect(await problemWith(standIn(body))).toContain(message),
  );

  test('one that hangs is ended at the time limit', async () =>
    expect(await problemWith(standIn('exec sleep 100'), 0.1)).toContain('time limit'));

  test('of a compilation database, only the allowed flags arrive', async () => {
    const command =
      'cc -I../inc -DNAME="a" -DNDEBUG -fplugin=x.so -Xclang -load -MF out.d -o a.o -std=c11 @more -c ../a.c';
    const { folder, words } = await commandsFor({
      'harness.cpp': '// afterimage: sources = a.c ./a.c',
      'a.c': '',
      'build/compile_commands.json': JSON.stringify([{ directory: '$FOLDER/build', file: '../a.c', command }]),
    });
    expect(words.map((all) => all.at(-1))).toEqual([join(folder, 'a.c'), join(folder, 'harness.cpp')]);
    for (const all of words) {
      expect(all.join(' ')).toContain(`-I ${folder}/inc -DNAME=a -DNDEBUG`);
      expect(all.join(' ')).not.toMatch(/plugin|-load|out\.d|a\.o|@more/);
      expect(all.lastIndexOf('-UNDEBUG')).toBeGreaterThan(all.indexOf('-DNDEBUG'));
    }
    expect(words.map((all) => all.includes('-std=c11'))).toEqual([true, false]);
  });

  test('the option `flags` replaces the database, and -O2 lets the optimiser run', async () => {
    const files = { 'a.c': '// afterimage: flags = -O2 -I@x', 'compile_commands.json': 'broken' };
    const { folder, words } = await commandsFor(files, { defines: { N: 3 } });
    expect(words[0]).toEqual(expect.arrayContaining(['-O2', join(folder, '@x'), '-DN=3']));
    expect(words[0]).not.toContain('-disable-llvm-passes');
  });
});

test.each([
  [{ 'a.c': '', 'compile_commands.json': '[1]' }, 1, 'is not a list of entries'],
  [{ 'a.c': '\n// afterimage: sources = b.c' }, 2, "'b.c' cannot be read: there is no such file"],
  [{ 'a.c': '\n// afterimage: sources = b.s', 'b.s': '' }, 2, 'must end in .c'],
])('%j is an error before clang is looked for', async (files, line, message) => {
  const { errors } = await compileFile(writeProgram(files), { clang: 'none' });
  expect(errors).toMatchObject([{ span: { line }, message: expect.stringContaining(message) }]);
});
