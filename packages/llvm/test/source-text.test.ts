/** What repair reads in C and C++ text, and writes into it. No compiler takes part. */
import { applyEdits, singleSource } from '@afterimage/core';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { fuzzing } from '../../../test-support/fuzz.js';
import { accessesIn } from '../src/repair/accesses.js';
import { Definitions } from '../src/repair/definitions.js';
import { flushFunctionsOf } from '../src/repair/flush-functions.js';
import { CLayout } from '../src/repair/layout.js';
import { CSpelling } from '../src/repair/spelling.js';
import { StatementTable } from '../src/repair/statement-table.js';

const tableOf = (text: string) => new StatementTable(singleSource(text));

const statementsOf = (text: string) => tableOf(text).statements.map(({ span }) => text.slice(span.start, span.end));

test.each([
  ['void f() { a = "};"; /* b; */ c(); // d;\n}', ['a = "};";', 'c();']],
  ['struct s { int a; }; int t[] = {1, 2}; struct s *f(void) { g((struct s){1}); }', ['g((struct s){1});']],
  ['void f() { if (a) b; else if (c) d; }', ['if (a) b; else if (c) d;', 'b;', 'if (c) d;', 'd;']],
  ['void f() { do a; while (b); out: c; }', ['do a; while (b);', 'a;', 'c;']],
  ['void f() { switch (a) { case b: c; } }', ['switch (a) { case b: c; }', 'c;']],
  ['namespace n { template <class T> struct A { A() : x{1}, y(2) { a; } int f() const { b; } }; }', ['a;', 'b;']],
  ['void f() { run([&] { a; }); }', ['run([&] { a; });', 'a;']],
  [
    'void f() { TX_BEGIN(p) { a; } TX_ONABORT { b; } TX_END c; }',
    ['TX_BEGIN(p) { a; } TX_ONABORT { b; } TX_END', 'a;', 'b;', 'c;'],
  ],
  ['#define M do { a; \\\n } while (0)\nvoid f() {\n#if 0\nb;\n#endif\nM; }', ['M;']],
  ['#ifdef A\nvoid f(int) {\n#else\nvoid f() {\n#endif\na; }', ['a;']],
])('the statements of %j', (text, expected) => expect(statementsOf(text)).toEqual(expected));

describe('the place of a store', () => {
  const TOP = 'struct s { int bit : 1; volatile int v; }; int at(int i) { return i + 1; } int next() { return n++; }';
  const storesOf = (statement: string) => {
    const table = tableOf(`${TOP} void f() { ${statement} }`);
    const accesses = accessesIn(
      table.outlines[0].tokens,
      table.numbered.at(-1)!.syntax.head,
      new Definitions(table.outlines),
    );
    return accesses.filter(({ kind }) => kind !== 'load' && kind !== 'member').map(({ address }) => address);
  };

  test.each([
    ['p->a[i].b += 1;', ['&p->a[i].b']],
    ['*(long *)(p + 8) = 1;', ['(long *)(p + 8)']],
    ['*p++ = 1;', ['&p', '(p - 1)']],
    ['a[--n] = 1;', ['&a[n]', '&n']],
    ['a[at(1)] = 1;', ['&a[at(1)]']],
    ['a[next()] = 1;', []],
    ['a[n += 2] = 1;', ['&n']],
    ['p->bit = 1;', []],
    ['p->v = 1;', ['(const void *)&p->v']],
    ['top.compare_exchange_weak(a, b);', ['&top']],
    ['Box<T> *box = new Box<T>(1);', ['&box', 'box']],
  ])('in %s', (statement, expected) => expect(storesOf(statement)).toEqual(expected));
});

test('a function counts as a flush only if it does nothing else to memory', () => {
  const { outlines } = tableOf(`
    void fence(void) { asm volatile("sfence" ::: "memory"); }
    void flush(void *p, size_t n) { for (char *q = p; n > 0; q += 64, n -= 64) _mm_clwb(q); }
    void save(const char *p, int n) { flush(p, n); fence(); }
    void clear(void *p, size_t n) { memset(p, 0, n); save(p, n); }
    void mark(char *p, int n) { p[n] = 1; save(p, n); }
    void add(struct log *p, int n) { save(p, n); }`);
  expect(
    flushFunctionsOf(new Definitions(outlines)).map(
      ({ definition, role, cast }) => `${definition.name} ${role} ${cast}`,
    ),
  ).toEqual(['fence sfence ', 'flush flush ', 'save persist (const char *)']);
});

/** `«` and `»` enclose what is added, for an `f();` after each `x;`. */
test.each([
  'void g() {\r\n\tx; // why«\r\n\tf();»\r\n}',
  'void g() { if (a) «{ »x;« f(); }» else y; }',
  'void g() {\n  while (a)« {»\n    x; // why«\n    f();\n  }»\n  y;\n}',
  'void g() {\n  if (a)\n    y;\n  else« {»\n    x;«\n    f();\n  }»\n}',
  '// Top.\n«#include <f.h>\n»void g() { x;« f();» }',
  '#ifndef G\n#define G\n#include <a.h>«\n#include <f.h>»\n#ifdef B\n#include <b.h>\n#endif\nvoid g() { x;« f();» }\n#endif',
])('layout of %j', (marked) => {
  const text = marked.replace(/«[^»]*»/g, '');
  const table = tableOf(text);
  const { gapAfter } = table.numbered.find(({ number }) => text[table.statements[number].span.start] === 'x')!;
  const headers = marked.includes('f.h') ? ['f.h'] : [];
  const edits = new CLayout(table).insertions(new Map([[gapAfter!, [{ text: 'f();', headers }]]]));
  expect(applyEdits(text, edits)).toBe(marked.replace(/[«»]/g, ''));
});

test('any text can be read, and its statements nest', () => {
  const words =
    '( ) { } [ ] ; , : = * & -> . ++ " \' if else do while for case try catch return new a b f( #if #else #endif #define \n'.split(
      ' ',
    );
  fc.assert(
    fc.property(fc.array(fc.constantFrom(...words), { maxLength: 40, size: 'max' }), (some) => {
      const table = tableOf(`void g() { ${some.join(' ')} ; }`);
      const definitions = new Definitions(table.outlines);
      const spelling = new CSpelling(table, definitions, true);
      for (const statement of table.numbered) {
        const { syntax } = statement;
        accessesIn(table.outlines[0].tokens, syntax.head, definitions);
        expect(spelling.spell([{ kind: 'sfence' }], statement)).toHaveLength(1);
        expect(syntax.from).toBeGreaterThan(syntax.parent?.from ?? 0);
        expect(syntax.to).toBeLessThanOrEqual(syntax.parent?.to ?? syntax.owner.to);
      }
    }),
    fuzzing(500),
  );
});
