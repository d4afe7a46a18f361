import { programKey } from '@afterimage/core';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { compileText, loweredOf, programOf } from '../../../test-support/compile.js';
import { fuzzing } from '../../../test-support/fuzz.js';
import { checkError } from './check-error.js';

const PRELUDE = `enum E { a, b } packed struct P { low: 1, high: 3 } persistent x, h: P, pool[3]; ghost g, gs[2]; volatile v[3];
  proc two() { return 1, 2; } proc inc(ref c) { c := c + 1; }\n`;

describe('errors of', () => {
  const refuses = (cases: [string, string][]): void =>
    test.each(cases)('%s', (text, message) => checkError(PRELUDE + text, message));

  describe('enums and packed structs', () =>
    refuses([
      ['enum F { a, «a» }', 'already the name of a member of an enum'],
      ['enum «F» {}', 'at least one member'],
      ['struct «E» { f }', 'already the name of an enum'],
      ['enum F { a = F.«b», b }', 'cannot depend on itself'],
      ['enum F { a = «x» }', 'a constant expression cannot read it'],
      ['thread t { «E.a» := 1; }', 'is a constant'],
      ['thread t { flush(«E.a»); }', 'is a value'],
      ['packed struct Q { f: «0» }', '1 to 31 bits, not 0'],
      ['packed struct Q { f: «32» }', '1 to 31 bits, not 32'],
      ['packed struct «Q» { f: 31, e: 2 }', 'take 33 bits'],
      ['packed struct Q { f: «Q»(1).f }', 'cannot depend on it'],
      ['const C = «P(0, 8)»;', "8 does not fit in 'P.high', which holds 0..8"],
      ['const C = «P(-1, 0)»;', "-1 does not fit in 'P.low'"],
      ['invariant «P»(1) == 0;', "'P(low, high)' takes 2 arguments"],
      ['invariant h.«hihg»;', "Did you mean 'high'?"],
      ['thread t { «h.low» := 1; }', 'can only be read'],
      ['thread t { inc(«h.low»); }', 'can only be read'],
      ['thread t { «P(x).low» := 1; }', "build a new 'P(...)'"],
    ]));

  describe('results', () =>
    refuses([
      ['proc f() { if (x) { return 1; } «return 1, 2;» }', "the first 'return' of 'f' gives 1"],
      ['thread t { x := «two()»; }', 'gives 2 results, but this takes 1'],
      ['thread t { if («two()») {} }', 'gives 2 results, but this takes 1'],
      ['thread t { let p, q, r := «two()»; }', 'but this takes 3'],
      ['thread t { x, h := «inc(x)»; }', 'gives 1 result, but this takes 2'],
      ['thread t { let p, q := «cmpxchg(x, 0, 1)»; }', 'Only a proc gives several results'],
      ['thread t { let p, «q[2]» := two(); }', "a 'let' of its own"],
      ['thread t { let p, «p» := two(); }', "already has a 'p'"],
      ['thread t { «x, h;» }', "separated by ';'"],
      ['proc f() { «return 1;» } spec S { op f() { return 1, 2; } }', "the op of spec 'S' gives 2"],
      ['import "std/counter"; proc current() { «return 1, 2;» } proc increment() {}', "spec 'Counter' gives 1"],
    ]));

  describe('references', () =>
    refuses([
      ['thread t { let «ref n»; }', "A 'ref' names a place"],
      ['thread t { let ref n := «1 + x»; }', 'is a value'],
      ['thread t { for i in 0..2 { inc(«i»); } }', 'the counter of a loop'],
      ['thread t { let r; let ref n := r; faa(«n», 1); }', "stands for the local 'r'"],
      ['proc f(ref c) { flush(«c»); } proc e(k) { f(k); } thread t { e(x); }', "Declare the parameter as 'ref k'"],
      ['thread t { let ref n := x; } final allow t.«n»;', "has no 'let n'"],
      ['thread t { let r; parallel { inc(r); } and «{ x := r; }» }', "through a 'ref'"],
    ]));

  describe('ghosts and pools', () =>
    refuses([
      ...['flush(«g»)', 'persist(«gs[0..1]»)', 'cas(«g», 0, 1)', 'lock(«g»)', 'ntstore(«g», 1)', 'ntfill(«gs», 1)'].map(
        (code): [string, string] => [`thread t { ${code}; }`, 'must not order anything'],
      ),
      ['proc f(ref c) { xchg(«c», 1); } thread t { f(g); }', 'must not order anything'],
      ['«line g, x;»', 'cannot share a line'],
      ['«ghost wc z;»', 'no memory type'],
      ['thread t { let l[2]; ntcopy(«l», gs); }', 'is local'],
      ['thread t { let l[2]; x := alloc(«l»); }', 'is local'],
      ['thread t { free(«x», 1); }', 'not an array'],
      ['invariant allocated(«v», 1);', 'is volatile'],
      ['invariant «alloc(pool)»;', 'Only a def can be called'],
      ['spec S { op two() { «alloc(pool)»; } }', "An op cannot use 'alloc'"],
      ['model px86; thread t { «ntfill»(pool, 1); }', "'pex86' does"],
    ]));

  describe('init', () =>
    refuses([
      ['init { if (false) { x := «choose»(0..1); } }', "cannot use 'choose'"],
      ['def any() = choose(0..2); proc f() { x := any(); } init { «f»(); }', "as 'f' does"],
      ['init { «parallel {} and {}» }', "cannot use 'parallel'"],
      ['init { x := 1; } init { «assert(x == 0);» }', 'this assertion fails'],
      ['init { «assume(x);» }', 'this assumption is false'],
      ['init { «pool[x + 3] := 1;» }', 'index 3 is outside 0..3'],
      ['init { lock(x); «lock(x)»; }', 'waits here for ever'],
      ['init { while («x» == 0) {} }', 'waits here for ever'],
      ['«init» { let i; while (true) { i := i + 1; } }', 'takes too long'],
    ]));
});

test('a copy that a callee assigns through its ref gets the warning of any other', () => {
  const { findings } = compileText(`${PRELUDE}proc bump(c) { inc(c); } thread t { bump(x); }`);
  expect(findings.map(({ message }) => message)).toEqual([expect.stringContaining("Did you mean 'ref c'?")]);
});

test('the words of the newer forms are names like any other', () => {
  const words = 'import init enum packed ghost ref alloc free allocated cmpxchg ntcopy ntfill'.split(' ');
  const template = `const $0 = 2; struct $1 { $2, $3 = 1 } line struct $2 { $1: $1 }
    persistent $4, $5[$0]: $1, $2: $2; volatile $3; line $4, $5;
    def $6(ref $7, $8) = $7 + $8;
    proc $7($8) { let $9[2]; let $10; $9[0] := $6($4, $8); $10 := $9[0]; $2.$1.$2 := $10; return $10; }
    spec $8 { state $9; op $7($10) { $9 := $10; } }
    thread $9[$10 in 0..$0] { let $11 := $7($10); for $1 in 0..$11 { $5[$1].$3 := $3; } $7(1); $4 := 1; }
    invariant $10: forall $11 in 0..2: $5[$11].$2 <= $4; final allow $11: $9[0].$11; linearizable $0: $8;`;
  const keyWith = (names: string[]): string => programKey(programOf(template.replace(/\$(\d+)/g, (_, n) => names[n])));
  const plain = keyWith(words.map((_, index) => `n${index}`));
  fc.assert(
    fc.property(fc.shuffledSubarray(words, { minLength: words.length }), (names) => keyWith(names) === plain),
    fuzzing(40),
  );
});

describe('options from outside', () => {
  const text = 'const N = 3; option eadr; option crashes = 2; persistent x;';
  const optionsOf = (options: object, source = text) => programOf(source, options).options;

  test("overrides win over the file's, and those over defaults", () => {
    expect(optionsOf({ overrides: { crashes: 'N + 1', eadr: 'false', restart: 'true' } })).toMatchObject({
      crashes: 4,
      eadr: false,
      restart: true,
    });
    expect(optionsOf({ defaults: { crashes: '5', restart: 'true', relocate: 'true' } })).toMatchObject({
      crashes: 2,
      restart: true,
    });
  });

  test('a default that the program cannot have is left out', () => {
    expect(optionsOf({ defaults: { restart: 'true' } }, 'model tso;').restart).toBe(false);
    const modelOf = (source: string): string => loweredOf(source, { defaults: { model: 'tso' } }).program.model.name;
    expect(['', 'recovery {}', 'model sc;'].map(modelOf)).toEqual(['tso', 'px86', 'sc']);
  });

  test.each([
    [{ crashs: '2' }, "Did you mean 'crashes'?"],
    [{ crashes: 'true' }, "Write 'crashes = 2'."],
    [{ crashes: '1; persistent y' }, 'cannot be'],
    [{ crashes: '0' }, 'at least 1'],
    [{ eadr: '2' }, 'takes no value'],
    [{ 'a b': '2' }, "There is no option 'a b'."],
  ])('%j is refused', (overrides, message) => checkError(`«»${text}`, message, { overrides }));
});
