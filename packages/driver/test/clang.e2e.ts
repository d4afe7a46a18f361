/** The driver and the shipped headers, with each real clang. */
import { execFileSync } from 'node:child_process';
import { readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { clangsToTest, compileFile, writeProgram } from '../../../test-support/clang.js';
import { temporaryFolder } from '../../../test-support/product.js';
import { fallbackHeaders, includeDirectory } from '../src/clang/installation.js';

describe.each(clangsToTest())('%s', (clang) => {
  /** Each error as its file, the text that it marks, and its message. */
  async function errorsOf(files: Record<string, string>) {
    const { errors, input } = await compileFile(writeProgram(files), { clang });
    return errors.map(({ span, message }) => {
      const { path, text } = input.sources[span.file];
      return [basename(path), text.slice(span.start, span.end), message];
    });
  }

  test("lists the user's files, whatever their names, and no system header", async () => {
    const main = writeProgram({
      'a $b#é/main.c':
        '// afterimage: sources = -other.c\n#include <stdio.h>\n#include "../x y.h"\nint main(void) { return f(); }',
      'a $b#é/-other.c': '#include "macros.h"\nint g(void) { return ONE; }',
      'a $b#é/macros.h': '#define ONE 1',
      'x y.h': 'static int f(void) { return 0; }',
    });
    const { errors, input, dependencies } = await compileFile(main, { clang });
    expect(errors).toEqual([]);
    expect(input.sources.map(({ path }) => basename(path))).toEqual(['main.c', '-other.c', 'x y.h', 'macros.h']);
    expect(input.compiled!.modules.map(({ paths }) => new Set(Object.values(paths)))).toEqual([
      new Set([0, 2]),
      new Set([1]),
    ]);
    expect(dependencies).toContain(join(dirname(main), 'macros.h'));
    expect(readdirSync(dirname(main))).toHaveLength(3);
  });

  test('sees each change of a header, saved or not', async () => {
    const main = writeProgram({ 'main.c': '#include "n.h"\nint n = N;', 'n.h': '#define N 101' });
    const [header, fresh] = ['n.h', 'fresh.h'].map((name) => join(dirname(main), name));
    const valueWith = async (...unsaved: [string, string][]) => {
      const { input } = await compileFile(main, { clang, unsaved: new Map(unsaved) });
      return /@n = .*global i32 (\d+)/.exec(input.compiled!.modules[0].text)![1];
    };
    expect([await valueWith(), await valueWith()]).toEqual(['101', '101']);
    expect(await valueWith([header, '#include "fresh.h"'], [fresh, '#define N 102'])).toBe('102');
    expect(await valueWith()).toBe('101');
    writeFileSync(header, '#define N 103');
    expect(await valueWith()).toBe('103');
  });

  test.each(['#define N 101', '#error'])(
    'an unsaved header counts under any path, where the disk has %s',
    async (old) => {
      const folder = dirname(writeProgram({ 'main.c': '#include "n.h"\nint n = N;', 'n.h': old }));
      const link = join(temporaryFolder(), 'link');
      symlinkSync(folder, link, 'junction');
      await compileFile(join(link, 'main.c'), { clang });
      const unsaved = new Map([[join(folder, 'n.h'), '#define N 102']]);
      const { input } = await compileFile(join(link, 'main.c'), { clang, unsaved });
      expect(input.compiled!.modules[0].text).toContain('global i32 102');
    },
  );

  test('a source may be in UTF-16, and a byte order mark moves no column', async () => {
    const main = writeProgram({ 'main.c': '// afterimage: sources = b.c', 'h.h': '\ufeffint n = missing;\r\n' });
    writeFileSync(join(dirname(main), 'b.c'), '\ufeff#include "h.h"\r\n', 'utf16le');
    const { errors } = await compileFile(main, { clang });
    expect(errors).toMatchObject([{ span: { file: 2, start: 8, end: 15 } }]);
  });

  test('gives the same IR if it ends its lines as on Windows', async () => {
    const windows = join(temporaryFolder(), 'clang');
    writeFileSync(windows, `#!/bin/sh\n'${clang}' "$@" | sed 's/$/\r/'\n`, { mode: 0o755 });
    const main = writeProgram({ 'main.c': 'int main(void) { return 0; }' });
    const irOf = async (clang: string) => (await compileFile(main, { clang })).input.compiled!.modules[0].text;
    expect(await irOf(windows)).toBe(await irOf(clang));
  });

  test('an error is at its word, in its file, and once', async () =>
    expect(
      await errorsOf({
        'main.c': '// afterimage: sources = b.c\n#include "h.h"',
        'b.c': '#include "h.h"',
        'h.h': '/* größe 𝑥 */ int n = missing;',
      }),
    ).toEqual([['h.h', 'missing', "Use of undeclared identifier 'missing'."]]));

  test('a missing header comes with advice', async () =>
    expect(await errorsOf({ 'main.c': '#include "tree.h"' })).toEqual([
      ['main.c', '"tree.h"', expect.stringContaining('-IFOLDER')],
    ]));

  test("an error within the standard library is put at the user's call", async () => {
    const text = '#include <algorithm>\nstruct S {} s[2];\nint main() { std::sort(s, s + 2); }';
    expect((await errorsOf({ 'main.cpp': text }))[0]).toEqual([
      'main.cpp',
      'sort',
      expect.stringMatching(/\(in \/.*:\d+\)\.$/),
    ]);
  });

  test('the fallback headers compile together', () => {
    const names = readdirSync(fallbackHeaders(), { recursive: true, encoding: 'utf8' }).filter((name) =>
      name.endsWith('.h'),
    );
    const input = [...names, 'stdatomic.h', 'immintrin.h', 'afterimage.h']
      .map((name) => `#include <${name}>\n`)
      .join('');
    const flags = [
      '-nostdlibinc',
      '-idirafter',
      fallbackHeaders(),
      '-I',
      includeDirectory(),
      '-fsyntax-only',
      '-Werror',
    ];
    expect(execFileSync(clang, [...flags, '-x', 'c', '-'], { input, encoding: 'utf8' })).toBe('');
  });
});

test("the fallback headers have the constants and the layouts of Linux's own", () => {
  const headers = readdirSync(fallbackHeaders(), { recursive: true, encoding: 'utf8' }).filter((name) =>
    name.endsWith('.h'),
  );
  const includes = `#define _GNU_SOURCE\n${headers.map((name) => `#include <${name}>\n`).join('')}`;
  const clang = (input: string, ...flags: string[]) =>
    execFileSync('clang-14', [...flags, '-w', '-x', 'c', '-'], { input, encoding: 'utf8' });
  const fallback = ['-nostdlibinc', '-idirafter', fallbackHeaders()];

  const macros = [
    ...clang(includes, ...fallback, '-E', '-dM').matchAll(/^#define ((?:[A-Z]|_SC|_IO)\w+) \(?-?\d+u?\b/gm),
  ];
  const types = [
    'struct stat',
    'struct option',
    'struct timeval',
    'jmp_buf',
    'sem_t',
    'mtx_t',
    'cnd_t',
    'once_flag',
    'ldiv_t',
  ];
  const pthreadTypes = ['', 'attr_', 'mutex_', 'mutexattr_', 'rwlock_', 'cond_', 'barrier_', 'once_', 'key_'];
  const expressions = [
    ...macros.map(([, name]) => name),
    ...[...types, ...pthreadTypes.map((name) => `pthread_${name}t`)].map((type) => `sizeof(${type})`),
    ...['st_mode', 'st_size', 'st_blocks'].map((field) => `__builtin_offsetof(struct stat, ${field})`),
    ...['thrd_timedout', 'thrd_busy', 'mtx_recursive'],
  ];
  const program = includes + expressions.map((expression, index) => `long value${index} = ${expression};\n`).join('');
  const valuesWith = (...flags: string[]) =>
    [...clang(program, ...flags, '-S', '-emit-llvm', '-o', '-').matchAll(/^@value(\d+) = .* i64 (-?\d+)/gm)].map(
      ([, index, value]) => `${expressions[Number(index)]} = ${value}`,
    );
  expect(valuesWith().length).toBeGreaterThan(150);
  expect(valuesWith(...fallback)).toEqual(valuesWith());
});

test.each([
  ['clang-14', 'c', 'c89'],
  ['gcc', 'c', 'c11'],
  ['g++', 'c++', 'c++11'],
])('afterimage.h is a run without a crash under %s, as %s', (compiler, language, standard) => {
  const main = writeProgram({
    'main.c': `#include <afterimage.h>
      int *other_root(void);
      int main(void) {
        int *root = (int *)afterimage_root(8);
        char *block = (char *)afterimage_alloc(100);
        *root = 7;
        afterimage_begin();
        afterimage_durable(root, 4);
        printf("%d %d %d %d %d %ld", *other_root(), (int)((uintptr_t)root % 4096 + (uintptr_t)block % 64), block[99],
               *(int *)afterimage_ghost(4), afterimage_crashes(), afterimage_choose(3, 5));
        afterimage_assume(0);
        return 1;
      }\n`,
    'other.c': '#include <afterimage.h>\nint *other_root(void) { return (int *)afterimage_root(10000); }\n',
  });
  const flags = [
    '-x',
    language,
    `-std=${standard}`,
    '-Wall',
    '-Wextra',
    '-pedantic',
    '-Werror',
    '-I',
    includeDirectory(),
  ];
  execFileSync(compiler, [...flags, 'main.c', 'other.c'], { cwd: dirname(main) });
  expect(execFileSync(join(dirname(main), 'a.out'), { encoding: 'utf8' })).toBe('7 0 0 0 0 3');
});
