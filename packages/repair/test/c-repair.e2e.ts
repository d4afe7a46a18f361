/** Causes, repairs and waste in C and C++, through the command line and a real clang. */
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { clangsToTest, writeProgram } from '../../../test-support/clang.js';
import { ROOT } from '../../../test-support/product.js';

function afterimage(command: string, path: string, flags: string[] = [], clang = 'clang-14') {
  const args = [join(ROOT, 'bin', 'afterimage.cjs'), command, path, '--format', 'json', ...flags];
  const { stdout } = spawnSync(process.execPath, args, {
    encoding: 'utf8',
    env: { ...process.env, AFTERIMAGE_CLANG: clang },
  });
  const answer = JSON.parse(stdout);
  return answer.results?.[0] ?? answer;
}

const without = (marked: string) => marked.replace(/«[^»]*»/g, '');
const within = (marked: string) => marked.replace(/[«»]/g, '');

/** `write` must make `s->data[1]` durable before `s->flag`. */
const program = (write: string, top = '#include <libpmem.h>\n') => `#include <afterimage.h>
#include <assert.h>
#include <string.h>
${top}struct state { long flag; long pad[7]; long data[4]; };
static void write(struct state *s, int n) {
${write}
}
int main(void) {
  struct state *s = (struct state *)afterimage_root(sizeof *s);
  if (afterimage_crashes() == 0) write(s, 1);
  else assert(!s->flag || s->data[1]);
}
`;

const PERSIST = 'pmem_persist(&s->data[n], sizeof s->data[n]);';

describe.each(clangsToTest())('with %s', (clang) => {
  /** `«` and `»` enclose what the repair inserts. */
  const checkRepair = (marked: string, name = 'main.c') =>
    expect(afterimage('fix', writeProgram({ [name]: without(marked) }), [], clang)).toMatchObject({
      status: 'fixed',
      minimal: true,
      source: within(marked),
    });

  test.each([
    ['follows its store', `  s->data[n] = 1; // why«\n  ${PERSIST}»\n  s->flag = 1;`],
    ['gets braces', `  if (n)« {»\n    s->data[n] = 1;«\n    ${PERSIST}\n  }»\n  s->flag = 1;`],
    [
      'is not repeated for each branch',
      `  if (afterimage_choose(0, 2)) s->data[n] = 1;\n  else s->data[n] = 2;«\n  ${PERSIST}»\n  s->flag = 1;`,
    ],
    [
      'keeps its fence out of a loop',
      `  for (n = 0; n < 3; n++) «{ »s->data[n] = 1;« pmem_flush(&s->data[n], sizeof s->data[n]); }\n  pmem_drain();»\n  s->flag = 1;`,
    ],
    [
      'does not count twice',
      `  s->data[n++] = 1;«\n  pmem_persist(&s->data[n - 1], sizeof s->data[n - 1]);»\n  s->flag = n;`,
    ],
    [
      'uses a pointer that its statement has set',
      `  long *p = s->data + n, v = (*p = 1);«\n  pmem_persist(p, sizeof *p);»\n  s->flag = v;`,
    ],
    ['covers a copy', `  memset(s->data, 1, 16 * n);«\n  pmem_persist(s->data, 16 * n);»\n  s->flag = 1;`],
    [
      'stays in its case',
      `  switch (n) {\n  case 1:\n    s->data[n] = 1;«\n    ${PERSIST}»\n    break;\n  default:\n    return;\n  }\n  s->flag = 1;`,
    ],
    [
      'stays in its branch of #if',
      `#ifndef X\n  s->data[n] = 1;«\n  ${PERSIST}»\n#else\n  s->data[0] = 1;\n#endif\n  s->flag = 1;`,
    ],
    [
      'comes after an update that has succeeded',
      `  if (__sync_bool_compare_and_swap(&s->data[n], 0, 1)) {\n    «${PERSIST}\n    »s->flag = 1;\n  }`,
    ],
  ])('a flush %s', (_, write) => checkRepair(program(write)));

  test('a fence ends a function that ends in a loop', () =>
    checkRepair(
      program('  fill(s->data);\n  s->flag = 1;')
        .replace(
          'struct state {',
          `static void fill(long *p) {\n  for (int i = 0; i < 3; i++) {\n    p[i] = 1;\n    pmem_flush(p + i, 8);\n  }\n}\nstruct state {`,
        )
        .replace('  }\n}\nstruct', '  }«\n  pmem_drain();»\n}\nstruct'),
    ));

  test('in a template, for a new object, beside a lambda', () =>
    checkRepair(
      `// afterimage: persistent_heap = true
#include <afterimage.h>
#include <cassert>
#include <libpmem.h>
template <class T> struct Box {
  T value;
  explicit Box(T v) : value{v} {}
};
template <class T> void put(Box<T> *&slot, T v) {
  auto twice = [](T x) { return x + x; };
  Box<T> *box = new Box<T>(twice(v));«
  pmem_persist(box, sizeof *box);»
  slot = box;
}
int main() {
  auto &slot = *static_cast<Box<long> **>(afterimage_root(8));
  if (afterimage_crashes() == 0) put(slot, 3L);
  else assert(!slot || slot->value == 6);
  return sizeof slot - 8;
}
`,
      'main.cpp',
    ));
});

describe('spelling', () => {
  const fixed = (marked: string) =>
    expect(afterimage('fix', writeProgram({ 'main.c': without(marked) })).source).toBe(within(marked));
  const write = (added: string, after = '') => `  s->data[n] = 1;«\n  ${added}»\n  s->flag = 1;${after}`;

  test('adds an include', () => fixed(program(write(PERSIST), '«#include <libpmem.h>\n»')));

  test('uses the intrinsics of a program that does', () =>
    fixed(
      program(
        write('_mm_clflushopt(&s->data[n]);\n  _mm_sfence();', '\n  _mm_clflushopt(s);'),
        '#include <immintrin.h>\n',
      ),
    ));

  test("calls the program's own function", () =>
    fixed(
      program(
        write('save((char *)&s->data[n], sizeof s->data[n]);'),
        '#include <immintrin.h>\nstatic void save(char *p, int n) { for (; n > 0; n -= 64, p += 64) _mm_clwb(p); _mm_sfence(); }\n',
      ),
    ));

  test('goes beside a macro, never into it', () =>
    fixed(
      program(
        `  SET(s->data[n], 1);«\n  ${PERSIST}»\n  s->flag = 1;`,
        '#include <libpmem.h>\n#define SET(x, v) ((x) = (v))\n',
      ),
    ));

  test.each([
    ['SET(1, s->data[n])', 'SET(v, x) ((x) = (v))', PERSIST],
    ['SET(s, n)', 'SET(p, i) do { (p)->data[(i)] = 1; } while (0)', PERSIST],
    ['SET(s->data + n)', 'SET(p) (*(p) = 1)', 'pmem_persist((s->data + n), sizeof *(s->data + n));'],
  ])('names the place that %s stores to', (call, macro, flush) =>
    fixed(program(`  ${call};«\n  ${flush}»\n  s->flag = 1;`, `#include <libpmem.h>\n#define ${macro}\n`)),
  );

  test.each([
    ['std::fill(s->data, s->data + 2, 1);', 's->data, (s->data + 2 - s->data) * sizeof *s->data'],
    ['std::fill_n(s->data, n + 1, 1);', 's->data, (n + 1) * sizeof *s->data'],
    ['std::copy(ones.begin(), ones.end(), s->data);', 's->data, (ones.end() - ones.begin()) * sizeof *s->data'],
    ['std::copy_n(ones.begin(), 2, s->data);', 's->data, 2 * sizeof *s->data'],
    [
      'std::copy_backward(ones.begin(), ones.end(), s->data + 2);',
      's->data + 2 - (ones.end() - ones.begin()), (ones.end() - ones.begin()) * sizeof *(s->data + 2)',
    ],
    ['std::memcpy(s->data, ones.data(), 16);', 's->data, 16'],
    ['bcopy(ones.data(), s->data, 16);', 's->data, 16'],
    ['::memset(s->data, 1, 16);', 's->data, 16'],
    ['std::swap(one, s->data[n]);', '&s->data[n], sizeof s->data[n]'],
    ['new (s->data) Pair<long, long>(1);', 's->data, sizeof(Pair<long, long>)'],
  ])('names what %s writes', (statement, range) => {
    const top = `#include <libpmem.h>\n#include <algorithm>\n#include <array>\n#include <cstring>\n#include <new>
      static std::array<long, 2> ones = {1, 1}; static long one = 1;
      template <class A, class B> struct Pair { A a; B b; Pair(long x) : a(x), b(x) {} };\n`;
    const marked = program(`  ${statement}«\n  pmem_persist(${range});»\n  s->flag = 1;`, top);
    expect(afterimage('fix', writeProgram({ 'main.cpp': without(marked) })).source).toBe(within(marked));
  });

  test('names a struct whose members have been stored', () =>
    fixed(
      program(
        '  struct pair *p = (struct pair *)s->data;\n  p->a = 1;\n  p->b = 1;«\n  pmem_persist(p, sizeof *p);»\n  s->flag = 1;',
        '#include <libpmem.h>\nstruct pair { long a, b; };\n',
      ),
    ));
});

test('a place with a side effect is not written twice, and the reason says so', () => {
  const text = program(
    '  *next(s->data) = 1;\n  s->flag = 1;',
    'static int calls;\nstatic long *next(long *p) { return p + ++calls; }\n',
  );
  expect(afterimage('fix', writeProgram({ 'main.c': text }))).toMatchObject({
    status: 'unfixable',
    reason: expect.stringMatching(/no way to name 's->data\[1\]' in a flush between them/),
  });
});

test('a header is repaired, and written', () => {
  const header = 'static inline void set(long *p) {\n  *p = 1;«\n  pmem_persist(p, sizeof *p);»\n}\n';
  const main = program('  set(s->data + n);\n  s->flag = 1;', '#include "set.h"\n');
  const path = writeProgram({ 'main.c': main, 'set.h': without(header) });
  const { findings } = afterimage('check', path);
  expect(findings.find(({ code }) => code === 'missing-flush')).toMatchObject({
    file: expect.stringMatching(/set\.h$/),
    line: 2,
  });
  expect(afterimage('fix', path, ['--write']).files).toHaveLength(1);
  expect(readFileSync(join(dirname(path), 'set.h'), 'utf8')).toBe(`#include <libpmem.h>\n${within(header)}`);
  expect(readFileSync(path, 'utf8')).toBe(main);
});

test("a header's own flush function is all that its repair needs", () => {
  const header = `static inline void clflush(char *p, int n) { __asm__ volatile("clflush %0" : "+m"(*p)); }
static inline void set(long *p) {\n  *p = 1;«\n  clflush((char *)p, sizeof *p);»\n}\n`;
  const main = program('  if (n) {\n    set(s->data + n);\n    s->flag = 1;\n  }', '#include "set.h"\n');
  const { files } = afterimage('fix', writeProgram({ 'main.c': main, 'set.h': without(header) }));
  expect(files.map(({ source }) => source)).toEqual([within(header)]);
});

describe('findings', () => {
  const findingsOf = (text: string, ...flags: string[]) =>
    afterimage('check', writeProgram({ 'main.c': text }), flags).findings.map(
      ({ code, line, message }) => `${code} ${line} ${message}`,
    );

  test.each([
    ['pmem_persist(&s, sizeof s);', "is of the pointer 's', not of what it points to"],
    ['pmem_persist(s, sizeof s);', 'is too short to reach it'],
  ])('%s is named as the mistake that it is, and not as redundant', (flush, fault) => {
    const findings = findingsOf(program(`  s->data[n] = 1;\n  ${flush}\n  s->flag = 1;`));
    expect(findings).toContainEqual(
      `missing-flush 7 's->flag' can persist before 's->data[1]': the flush on line 8 ${fault}.`,
    );
    expect(findings.filter((each) => each.startsWith('redundant'))).toEqual([]);
  });

  const wasteful = program(`  s->data[n] = 1;\n  ${PERSIST}\n  ${PERSIST}\n  s->flag = 1;\n  pmem_persist(s, 8);`);

  test('a second persist is redundant', () =>
    expect(findingsOf(wasteful).map((each) => each.split(' ', 2).join(' '))).toEqual([
      'redundant-flush 9',
      'redundant-fence 9',
    ]));

  test('optimize keeps what the assertion needs', () =>
    expect(afterimage('fix', writeProgram({ 'main.c': wasteful }), ['--goal', 'optimize'])).toMatchObject({
      costBefore: 9,
      cost: 3,
    }));

  test('without an assertion, stores must be in order and durable', () => {
    const text = program('  s->data[n] = 1;\n  s->flag = 1;').replace(/assert\((.*)\);/, 'return ($1) > 1;');
    const findings = findingsOf(text);
    expect(findings.map((each) => each.split(' ', 2).join(' '))).toEqual([
      'not-robust 13',
      'unflushed 7',
      'unflushed 8',
    ]);
    expect(findings[0]).toContain('s->flag = 1, s->data[1] = 0');
  });

  test('a strong race gets its fence', () => {
    const path = writeProgram({
      'main.c': `// afterimage: crashes = 0
#include <pthread.h>
static volatile int x, y;
static void *other(void *p) { y = 1; __sync_synchronize(); return (char *)p + x; }
int main(void) {
  pthread_t t;
  pthread_create(&t, 0, other, 0);
  x = 1;
  int seen = y;
  return pthread_join(t, 0) * seen;
}
`,
    });
    const races = afterimage('check', path).findings.filter(({ code }) => code === 'strong-race');
    expect(races).toMatchObject([{ code: 'strong-race', line: 9 }]);
    expect(afterimage('fix', path, ['--goal', 'races'])).toMatchObject({ status: 'fixed', cost: 5 });
  });

  test('the states after a statement', () => {
    const path = writeProgram({ 'main.c': program(`  s->data[n] = 1;\n  ${PERSIST}`) });
    expect([7, 8].map((line) => afterimage('states', path, ['--line', String(line)]).count)).toEqual(['2', '1']);
  });
});

const EXAMPLES = join(ROOT, 'examples', 'c');
const read = (name: string) => readFileSync(join(EXAMPLES, name), 'utf8');

test.each(readdirSync(EXAMPLES).filter((name) => name.endsWith('.c') && read(name).includes('pmem_persist(')))(
  '%s is repaired from nothing at no more than its own cost',
  (name) => {
    const text = read(name).replace('sizeof entry)', 'sizeof *entry)');
    const write = (main: string) => writeProgram({ 'main.c': main, 'queue-spec.pmem': read('queue-spec.pmem') });
    const { costBefore } = afterimage('fix', write(text), ['--goal', 'optimize']);
    const result = afterimage('fix', write(text.replace(/\bpmem_(?:persist|flush|drain)\([^;]*\);/g, '{}')));
    expect(result).toMatchObject({ status: 'fixed', minimal: true });
    expect(result.cost).toBeLessThanOrEqual(costBefore);
  },
);
