/** What a check of C says beside its errors: races, and why it stopped. */
import { runHere, toReport } from '@afterimage/driver';
import { describe, expect, test } from 'vitest';
import { checkFile, compileFile, writeProgram } from '../../../test-support/clang.js';

const INCLUDES = '#include <pthread.h>\n#include <semaphore.h>\n';

/** `own` runs in `main`, on line 5, beside `other` in a thread, on line 4. */
const beside = (globals: string, other: string, own: string) =>
  writeProgram({
    'test.c': `${INCLUDES}${globals}
      void *other(void *p) { ${other}; return 0; }
      int main(void) { pthread_t t; pthread_create(&t, 0, other, 0); ${own}; pthread_join(t, 0); }`,
  });

describe('races', () => {
  const racesOf = async (path: string) =>
    (await checkFile(path)).findings.map(({ code, span }) => `${code} ${span.line}`);
  const HALVES = '_Alignas(8) volatile int half[2]; volatile long apart;';

  test.each([
    ['the same half of a word', 'half[0] = 1', '(void)half[0]', ['race 5']],
    ['different halves', 'half[0] = 1', '(void)half[1]', []],
    ['different halves, one of them updated', '__sync_fetch_and_add(&half[0], 1)', '(void)half[1]', []],
    ['a load of what was just stored', 'half[0] = 1', 'half[0] = 2; (void)half[0]', ['race 5']],
    ['a load beside what was just stored', 'half[0] = 1', 'half[1] = 2; (void)half[0]', ['strong-race 5']],
  ])('between %s', async (_, other, own, expected) => {
    const path = beside(HALVES, other, `__sync_synchronize(); ${own}`);
    expect(await racesOf(path)).toEqual(expected);
  });

  test.each([
    [
      'a read-write lock',
      'pthread_rwlock_t l; int n;',
      'pthread_rwlock_wrlock(&l); n = 1; pthread_rwlock_unlock(&l)',
      'pthread_rwlock_rdlock(&l); int seen = n; pthread_rwlock_unlock(&l)',
    ],
    ['a semaphore', 'sem_t s; int n;', 'n = 1; sem_post(&s)', 'sem_wait(&s); int seen = n'],
    [
      'a condition',
      'pthread_mutex_t m; pthread_cond_t c; int n;',
      'pthread_mutex_lock(&m); n = 1; pthread_mutex_unlock(&m); pthread_cond_signal(&c)',
      'pthread_mutex_lock(&m); while (!n) pthread_cond_wait(&c, &m); pthread_mutex_unlock(&m)',
    ],
    ['a call once', 'pthread_once_t o; void f(void) {}', 'pthread_once(&o, f)', 'pthread_once(&o, f)'],
  ])('do not come from within %s', async (_, globals, other, own) =>
    expect(await racesOf(beside(globals, other, own))).toEqual([]),
  );

  test('a load that may come after a free is an error, and nothing else', async () => {
    const globals = 'void free(void *), *calloc(unsigned long, unsigned long); int *volatile block;';
    const path = beside(
      globals,
      'free(block = calloc(1, 4))',
      '__sync_synchronize(); if (block) (void)*(volatile int *)block',
    );
    const messages = (await checkFile(path)).findings.map(({ message }) => message).join('\n');
    expect(messages).toContain('has been freed');
    expect(messages).not.toContain('(library');
  });
});

test.each([
  ['by itself', 'unsigned long n;', 'for (;;) n++', ''],
  ['while it waits', 'volatile int go; unsigned long n;', 'while (!go) n++', 'go = 1'],
])('a loop that counts %s is named at the limit', async (_, globals, other, own) => {
  const { input } = await compileFile(beside(globals, other, own));
  const task = { kind: 'check', input, limits: { seconds: 5 } } as const;
  expect(toReport(task, await runHere(task)).findings).toMatchObject([
    { code: 'incomplete', span: { line: 4 }, message: expect.stringContaining('may never end') },
  ]);
});

test('a struct that a union pads is named by its members', async () => {
  const path = writeProgram({
    'test.c': `#include <afterimage.h>
      #include <assert.h>
      struct table { union { struct { long size, used; }; unsigned char padding[128]; }; };
      int main(void) { struct table *t = afterimage_root(sizeof *t); assert(t->used == 0); t->used = 1; }`,
  });
  expect((await checkFile(path)).findings[0].message).toContain('t->used = 1');
});

test('a computed goto stops the search by name', async () => {
  const path = writeProgram({
    'test.c': 'int main(void) { static void *to[] = {&&end}; goto *to[0]; end: return 0; }',
  });
  expect((await checkFile(path)).findings.find(({ code }) => code === 'unsupported')?.message).toContain(
    'the address of a label is not supported',
  );
});
