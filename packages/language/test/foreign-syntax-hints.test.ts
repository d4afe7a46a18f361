import { applyEdits, type Finding } from '@afterimage/core';
import { describe, expect, test } from 'vitest';
import { compileText } from '../../../test-support/compile.js';

const inThread = (code: string): string =>
  `struct S { f } persistent x, y, a[4], s: S; proc put(ref c) { c := 1; } thread t { ${code} }`;

function onlyFinding(text: string, severity: Finding['severity']): Finding {
  const { findings } = compileText(text);
  expect(findings).toMatchObject([{ severity }]);
  return findings[0];
}

/** The quick fix of the only finding gives `meant`, which has no finding. */
function checkFix(text: string, meant: string, severity: Finding['severity'] = 'error'): void {
  const fixed = applyEdits(text, onlyFinding(text, severity).fixes![0].edits);
  expect(fixed.replaceAll(' ', '')).toBe(meant.replaceAll(' ', ''));
  expect(compileText(fixed).findings).toEqual([]);
}

describe('a quick fix translates', () => {
  test.each([
    ['for (int i = 0; i < 4; i++) { a[i] = 1; }', 'for i in 0..4 { a[i] = 1; }'],
    ['for (i = 1; i <= x - 1; ++i) {}', 'for i in 1..(x - 1) + 1 {}'],
    ['for (i in 0..4) {}', 'for i in 0..4 {}'],
    ['a[x]++;', 'a[x] := a[x] + 1;'],
    ['--s.f;', 's.f := s.f - 1;'],
    ['x -= y - 2; ', 'x := x - (y - 2); '],
    ['x <<= /* bits */ 1;', 'x := x << 1;'],
    ['x <- 1;', 'x := 1;'],
    ['unsigned long r = x;', 'let r = x;'],
    ['const k = 1;', 'let k = 1;'],
    ['let r: u32 = 1;', 'let r = 1;'],
    ['let p = 1, q = 2;', 'let p = 1; let q = 2;'],
    ['let b[2] = {1, 2};', 'let b[2] = [1, 2];'],
    ['flush(&x);', 'flush(x);'],
    ['flush x;', 'flush(x);'],
    ['durable x == 1;', 'durable(x == 1);'],
    ['flush(a[0:2]);', 'flush(a[0..2]);'],
    ['_mm_clwb(x);', 'clwb(x);'],
    ['put(ref x);', 'put(x);'],
    ['y = s->f;', 'y = s.f;'],
    ['x = (int) y;', 'x = y;'],
    ['if (x) y = 1;', 'if (x) { y = 1; }'],
    ['if (x) {} else y = 1;', 'if (x) {} else { y = 1; }'],
    ['if (x) {} elif (y) {}', 'if (x) {} else if (y) {}'],
    ['if (x) {} else if y == 1 {}', 'if (x) {} else if (y == 1) {}'],
    ['if (x) && (y) {}', 'if ((x) && (y)) {}'],
    ['if (x and y) {}', 'if (x && y) {}'],
    ['if (not x) {}', 'if (!x) {}'],
    ['if (x !== y) {}', 'if (x != y) {}'],
    ['while (!cas(x, 0, 1));', 'while (!cas(x, 0, 1)) {}'],
    ['while (x) {};', 'while (x) {}'],
    ['x := 1；', 'x := 1;'],
    ['x := y – 1;', 'x := y - 1;'],
  ])('the statement %s', (code, meant) => checkFix(inThread(code), inThread(meant)));

  test.each([
    ['#define N 4 // slots', 'const N = 4; // slots'],
    ['const int N = 4;', 'const N = 4;'],
    ['const N = 1, M = 2;', 'const N = 1; const M = 2;'],
    ['volatile uint64_t x, y;', 'volatile x, y;'],
    ['persistent x y;', 'persistent x, y;'],
    ['struct Node { int key; }', 'struct Node { key; }'],
    ['void f() {}', 'proc f() {}'],
    ['int main(void) {}', 'thread main {}'],
    ['proc f(int v) {}', 'proc f(v) {}'],
    ['proc f(&c) {}', 'proc f(ref c) {}'],
    ['proc f() -> int {}', 'proc f() {}'],
    ['crashes = 2;', 'option crashes = 2;'],
    ['persistent x; invariant small x < 2;', 'persistent x; invariant small: x < 2;'],
    ['persistent x; invariant x /\\ x;', 'persistent x; invariant x && x;'],
    ['persistent x; invariant x → x;', 'persistent x; invariant x ==> x;'],
    [
      'persistent x; proc p(c) { flush(c); }\nthread t { p(x); p(x); }',
      'persistent x; proc p(ref c) { flush(c); }\nthread t { p(x); p(x); }',
    ],
    ['persistent a[2]; proc p(b) {} thread t { p(a); }', 'persistent a[2]; proc p(ref b) {} thread t { p(a); }'],
  ])('the declaration %s', (text, meant) => checkFix(text, meant));
});

test.each([
  [inThread('y = x++;'), '++', 'cannot assign'],
  [inThread('do {} while (x);'), 'do', "'while (true)"],
  [inThread('switch (x) {}'), 'switch', "use 'if'"],
  [inThread('goto out;'), 'goto', 'no labels'],
  [inThread('x = y = 1;'), '=', 'a statement of its own'],
  [inThread('y = *x;'), '*', 'no pointers'],
  [inThread('x = 1.5;'), '1.5', 'no fractions'],
  [inThread('x = NULL;'), 'NULL', 'use indices'],
  [inThread('pmem_persist(x, 8);'), 'pmem_persist', "Write 'persist(x)'"],
  [inThread('lfence;'), 'lfence', 'no effect'],
  [inThread('assert(x, "oops");'), '"oops"', 'no strings'],
  [inThread('for i = 0 to 3 {}'), '=', "Write 'for i in 0..N { ... }'."],
  [inThread('y = x & & y; x = "later";'), '&', 'Expected an expression'],
  ['option crashes = infinite;', 'infinite', "write 'unbounded'"],
  ['int x;', 'int', "'persistent' or 'volatile'"],
  ['Node head;', 'Node head', "'persistent head: Node;'"],
  ['persistent a[2][2];', '[', 'one dimension'],
  ['thread w[2] {}', '2', "'thread w[i in 0..N] { ... }'"],
  ['#include <libpmem.h>', '#', 'no preprocessor'],
  ['X86 SB\n{ }\nP0;\nMOV [x],$1;', 'X86', "'.litmus'"],
])('%s is explained', (text, marked, advice) => {
  const { span, message } = onlyFinding(text, 'error');
  expect([text.slice(span.start, span.end), message]).toEqual([marked, expect.stringContaining(advice)]);
});

describe('a valid trap', () => {
  test.each([
    [inThread('assert(0 <= x < 4);'), inThread('assert(0 <= x && x < 4);')],
    [inThread('assert(x == y == 0);'), inThread('assert(x == y && y == 0);')],
    [inThread('assert(x & 1 == 0);'), inThread('assert((x & 1) == 0);')],
    [inThread('assert(sum i in 0..4: a[i] == 5);'), inThread('assert((sum i in 0..4: a[i]) == 5);')],
    [
      'persistent x; proc inc(c) { c := c + 1; } thread t { inc(x); }',
      'persistent x; proc inc(ref c) { c := c + 1; } thread t { inc(x); }',
    ],
  ])('is a warning in %s', (text, meant) => checkFix(text, meant, 'warning'));

  test('is a warning for a double negation', () => {
    expect(onlyFinding(inThread('y := --x;'), 'warning').message).toBe("'--x' negates twice, and assigns nothing.");
  });

  test.each([
    inThread('assert((0 <= x) < 4 && x < 1 == y < 1 && x == 1 == (y == 1));'),
    inThread('assert(x == 1 & y == 1 & x < 2);'),
    inThread('assert((sum i in 0..4: a[i] == 5) < 2); y := sum i in 0..4: a[i] > 0;'),
    'persistent x; proc next(v) { v := v + 1; return v; } thread t { x := next(x); }',
  ])('is not seen in %s', (text) => expect(compileText(text).findings).toEqual([]));
});

describe('the spellings of C and Rust for the forms of larger designs', () => {
  const PRELUDE = `enum Phase { idle, done } packed struct Link { marked: 1, node: 15 } struct Node { val, next }
    persistent x, y, p[3]: Node, h: Link; proc f(k) { return 1, 2; } proc inc(ref c) { c := c + 1; }\n`;
  /** What starts with `>` is code of a thread. */
  const programOf = (text: string): string => PRELUDE + (text[0] === '>' ? `thread t { ${text.slice(1)} }` : text);

  test.each([
    ['persistent head, Node pool[3];', 'persistent head, pool[3]: Node;'],
    ['persistent enum Phase now, other;', 'persistent now: Phase, other;'],
    ['persistent pool: Node[3];', 'persistent pool[3]: Node;'],
    ['persistent pool: [Node; 3];', 'persistent pool[3]: Node;'],
    ['persistent Node[3] pool;', 'persistent pool[3]: Node;'],
    ['persistent b: [i32; 3];', 'persistent b[3];'],
    ['persistent A B;', 'persistent A, B;'],
    ['persistent b[3] = [7; 3];', 'persistent b[3] = 7;'],
    ['persistent q[2]: Node = {{1, 2}, {3, 4}};', 'persistent q[2]: Node = [1, 2, 3, 4];'],
    ['struct T { Node kids[2]; }', 'struct T { kids[2]: Node; }'],
    ['packed struct T { unsigned m : 1; }', 'packed struct T { m: 1; }'],
    ['packed struct T { m: u16 }', 'packed struct T { m: 16 }'],
    ['enum class E { a }', 'enum E { a }'],
    ['persistent ghost z;', 'ghost z;'],
    ['init() { x := 1; }', 'init { x := 1; }'],
    ['proc g() { return (1, 2); }', 'proc g() { return 1, 2; }'],
    ['proc g(c: &mut i32) {}', 'proc g(ref c) {}'],
    ['proc g(k, struct Node *n) {}', 'proc g(k, ref n) {}'],
    ['>ref n = p[1];', '>let ref n := p[1];'],
    ['>let n = &mut p[1];', '>let ref n := p[1];'],
    ['>Node *n = &p[x];', '>let ref n := p[x];'],
    ['>auto &n = p[1];', '>let ref n := p[1];'],
    ['>let n := p[1];', '>let ref n := p[1];'],
    ['>let (u, v) = f(1);', '>let u, v = f(1);'],
    ['>auto [u, v] = f(1);', '>let u, v = f(1);'],
    ['>(x, y) = f(1);', '>x, y = f(1);'],
    ['>let u, v;', '>let u; let v;'],
    ['>x := Phase::done;', '>x := Phase.done;'],
    ['>x := done;', '>x := Phase.done;'],
    ['>h := Link::new(1, 2);', '>h := Link(1, 2);'],
    ['>let w := h; x := w.node;', '>let w := h; x := Link(w).node;'],
    ['>x := (y as Link).node;', '>x := Link(y).node;'],
    ['>let l := 0; inc(&mut l);', '>let l := 0; inc(l);'],
    ['>y := __sync_val_compare_and_swap(x, 0, 1);', '>y := cmpxchg(x, 0, 1);'],
  ])('%s has a quick fix', (text, meant) => checkFix(programOf(text), programOf(meant)));

  test.each([
    ['persistent q[2]: Node = [{val: 1}, {val: 2}];', 'one flat list'],
    ['persistent q: Node = Node { val: 1, next: 2 };', 'one flat list'],
    ['struct T { marked: 1 }', 'Only a packed struct has bit fields'],
    ['struct T { unsigned marked : 1; };', 'make a packed struct'],
    ['#[repr(packed)] struct T { m }', 'no attributes'],
    ['typedef enum { A } E;', "write 'enum Phase"],
    ['from std import set;', 'An import brings all the names'],
    ['proc g(Node n) {}', "marked 'ref'"],
    ['proc g(k) { return f(k); }', "'let p, q := f(...); return p, q;'"],
    ['>Link w = h;', "declared with 'let'"],
    ['>let n: Node = p[1];', 'A local has no type'],
    ['>x, y := y, x;', 'Only a proc gives several results'],
    ['>x := f(1).0;', 'takes all results'],
    ['>h := Link { marked: 1, node: 2 };', "as 'Link(0, n)'"],
    ['>x := new Node;', "'alloc(pool)'"],
    ['>delete x;', "'free(pool, i)'"],
    ['>free(x);', 'A pool is a shared array'],
    ['>x.compare_exchange(0, 1);', "write 'cmpxchg(x, ...)'"],
    ['>x := p.alloc();', "write 'alloc(p)'"],
  ])('%s is explained', (text, advice) => expect(onlyFinding(programOf(text), 'error').message).toContain(advice));
});
