import { applyEdits } from '@afterimage/core';
import { LIMITS } from '@afterimage/language';
import { describe, expect, test } from 'vitest';
import { compileText } from '../../../test-support/compile.js';
import { checkError } from './check-error.js';

const inThread = (code: string): string => `struct S { f } persistent x, a[2], s: S; volatile m; thread t { ${code} }`;

describe('syntax errors', () => {
  test.each([
    ['persistent «x»\nthread t { x := «1»\n x := «2» }', "Expected ';' after"],
    ['thread t { «sfence» }', "Expected ';' after 'sfence'."],
    ['thread t { x := «;» }', "Expected an expression but found ';'."],
    ['thread t { x := (1 + 2«;» }', "Expected ')' but found ';'."],
    ['thread t «{» if (x) { skip; }', "This '{' is never closed."],
    ['thread t { skip;\n«thread» u { }', "Is a '}' missing?"],
    ['thread t { } «}»', "This '}' closes nothing."],
    ['thread t { if «x» { } }', 'goes in parentheses'],
    ['thread t { if (x «=» 1) { } }', "Did you mean '=='?"],
    ['thread t { x «==» 1; }', "is written with ':='"],
    ['thread t { «whlie» (x) { } }', "Did you mean 'while'?"],
    ['thread t { «3»; }', "Expected a statement or '}' but found '3'."],
    ['thread «{» }', "Expected a name but found '{'."],
    ['«persistant» x;', "Did you mean 'persistent'?"],
    ['persistent x; «x» := 1;', 'Statements belong in a thread'],
    ['persistent «while»;', "'while' is a keyword"],
    ['final «forbit» x;', "Did you mean 'forbid'?"],
    ['invariant x «=>» y;', "Did you mean '==>'?"],
    ['invariant x «->» y;', "Did you mean '==>'?"],
    ['invariant x «=» 1;', "Did you mean '=='?"],
    ['invariant x «&&»', 'but the file ends'],
    ['line «;»', "Expected a name or 'struct'"],
    ['struct S { a «b» }', "Expected ',' or '}' but found 'b'."],
    ['const N = «1x»;', 'is not a number'],
    ['persistent x; «/*» open', "no closing '*/'"],
    ['«#» comment', "A comment starts with '//'."],
    ['persistent «\u0007»x;', 'Unexpected character U+0007.'],
  ])('%j', (marked, message) => checkError(marked, message));
});

describe('static errors', () => {
  test.each([
    ['persistent data; invariant «dta»;', "'dta' is not declared. Did you mean 'data'?"],
    ['model «px68»;', "Did you mean 'px86'?"],
    ['model «arm»;', 'The models are px86, '],
    ['model sc; «model tso;»', 'already names its model'],
    ['option «crashs» = 2;', "Did you mean 'crashes'?"],
    ['option «crashes»;', 'needs a value'],
    ['option crashes = «0»;', 'at least 1'],
    ['option eadr = «1»;', 'takes no value'],
    ['option values = «3»;', 'takes a range'],
    ['persistent x; const «x» = 1;', 'already the name of a shared cell'],
    ['invariant p: 1; invariant «p»: 1;', 'already the name of a property'],
    ['proc p() { q(); } proc q() { «p»(); }', 'A proc cannot be recursive: p -> q -> p.'],
    ['const A = f(); def f() = «A»;', 'cannot depend on itself'],
    ['struct S { s: «S» }', 'cannot contain itself'],
    ['volatile m; invariant «m» == 0;', "'m' is volatile"],
    ['volatile m; def d(ref c) = «c»; crash allow d(m);', "'c' is volatile"],
    ['persistent x; invariant «faa(x, 1)»;', 'Only a def can be called'],
    ['persistent x; const N = «x»;', 'constant expression cannot read it'],
    ['const N = «1 / 0»; persistent a[N], b[N];', 'division by zero'],
    ['const N = «4294967296»;', 'does not fit in 32 bits'],
    ['persistent a[«0»];', 'at least one element'],
    ['persistent a[2] = «[1, 2, 3]»;', '3 values for 2 cells'],
    ['persistent a[i in «1»..3];', 'start at 0'],
    ['struct Node { f } persistent n: «node»;', "Did you mean 'Node'?"],
    ['persistent x, y; line x; «line x, y;»', "'x' is already on a line"],
    ['volatile m; «line m;»', 'only persistent cells'],
    ['persistent wc x; «line x;»', "only 'wb' cells"],
    ['persistent a[2]; line «a[1..3]»;', 'out of bounds'],
    ['persistent a[4]; line a by 2 offset «2»;', 'must be in 0..2'],
    ['recovery {} «recovery {}»', "already has a 'recovery'"],
    ['«recovered 1;»', 'the file has none'],
    ['thread t { let r := 0; } final allow «r»;', "write 't.r'"],
    ['thread t { if (1) { let r := 0; } } final allow t.«r»;', 'outermost block'],
    ['thread t { let r := 0; } invariant «t».r;', "Only a 'final' property"],
    ['thread w[i in 0..2] { let r := 0; } final allow «w».r;', 'a family of threads'],
    ['proc push(v) {} spec S { op «psh»(v) {} }', "Did you mean 'push'?"],
    ['proc p(v) {} spec S { op «p»() {} }', 'has 1 parameter, but this op has 0'],
    ['proc p(«ref v») {} spec S { op p(v) {} }', "cannot have a 'ref' parameter"],
    ['persistent x; proc p() {} spec S { op p() { return «x»; } }', 'only the state of its spec'],
    ['proc p() {} spec S { op p() { «p()»; } }', 'cannot call the proc'],
    ['persistent a[2]; proc unused(v) { «a» := v; }', "'a' is an array"],
    ['persistent x; def unused(v) = «x»[v];', 'not an array'],
    ['persistent x; thread none[i in 0..0] { «x».f := 1; }', 'not a struct'],
    ['proc p(ref c) { flush(«c»); } thread t { let r := x; p(r); } persistent x;', "stands for the local 'r'"],
    ['proc p(ref c) {} thread t { p(«1 + 2»); }', "'1 + 2' is a value"],
    ['persistent x; proc p() { «x»[0] := 1; } thread w[i in 0..3] { p(); p(); }', 'not an array'],
  ])('%s', (marked, message) => checkError(marked, message));

  test.each([
    ['«flsuh»(x);', "Did you mean 'flush'?"],
    ['«sfnce»;', "Did you mean 'sfence'?"],
    ['«r» := 1;', "Declare it with 'let'"],
    ['if (x) { let r := 1; } x := «r»;', 'not declared'],
    ['let r := 1; let «r» := 2;', 'already has'],
    ['for i in 0..2 { «i» := 0; }', 'cannot be assigned'],
    ['«cas»(x, 1);', "'cas(cell, old, new)' takes 3 arguments, not 2."],
    ['x := «flush(x)»;', 'gives no value'],
    ['«x»(1);', 'cannot be called'],
    ['«x»;', 'is not a statement'],
    ['«break;»', 'inside a loop'],
    ['return «1»;', 'Only a proc or an op'],
    ['x := «a»;', "as in 'a[0]'"],
    ['x := s.«g»;', "Use 'f'."],
    ['x := a[«0..1»];', 'A slice can only'],
    ['x := choose(«2»);', 'takes a range'],
    ['let r := x; flush(«r»);', "'r' is local"],
    ['let n := x; let l[«n»];', 'must be constant'],
    ['copy(a, «x»);', "'x' has 1 cell, but 'a' has 2."],
    ['durable(«m»);', 'is volatile'],
    ['if (false) { x := «s»; }', "'s' is a struct"],
    ['transaction { «lock(m)»; }', 'inside a transaction'],
    ['transaction { «parallel {} and {}» }', 'inside a transaction'],
    ['while (x) { parallel { «break;» } and {} }', 'cannot leave a branch'],
    ['let r := 0; parallel { x := «r»; } and { r := 1; }', 'Another branch assigns'],
    ['let l[2]; parallel { fill(l, 1); } and { x := «l»[0]; }', 'Another branch assigns'],
  ])('%s', (code, message) => checkError(inThread(code), message));

  test.each([
    ['px86', '«ntstore»(x, 1);', "Model 'px86' has no 'ntstore'; 'pex86' does."],
    ['tso', '«durable»(x);', "Model 'tso' has no crashes, and so no 'durable'; 'px86' does."],
    ['si', '«durable»(x);', "'pser' does"],
    ['ser', '«sfence»;', "'px86' does"],
    ['px86', 'faa(x, 1, «acq»);', "no memory orders; 'rc11' does"],
    ['promising', 'store(x, 1, «sc»); fence(sc);', "no 'sc' accesses; 'rc11' does"],
    ['rc11', 'x := load(x, «rel»);', "must be 'na', 'rlx', 'acq' or 'sc', not 'rel'."],
  ] as const)('under %s: %s', (model, code, message) => checkError(inThread(code), message, { model }));

  test('in options', () => {
    checkError('«»const SIZE = 1;', "no constant 'SIZ' to override. Did you mean 'SIZE'?", { defines: { SIZ: 1 } });
    checkError('«»const N = 1;', 'not a 32-bit integer', { defines: { N: 2 ** 31 } });
    checkError('«»persistent x;', "In an added property: 'y' is not declared.", { properties: ['invariant y'] });
    checkError('«»persistent x;', 'Expected a property', { properties: ['thread t {}'] });
    checkError('«»persistent x;', 'Expected an expression', { properties: ['invariant x =='] });
  });
});

test.each([
  'persistent data\nthread t { data := 1; }',
  'persistent data; thread t { dat := 1; }',
  'model px68;',
  'model tso; persistent x; invariant x;',
  'volatile x; thread t { store(x, 1, rel); }',
  'persistent x; invariant x => x;',
])('the quick fix repairs %j', (text) => {
  const [fix] = compileText(text).findings[0].fixes!;
  expect(compileText(applyEdits(text, fix.edits)).findings).toEqual([]);
});

test('what nothing calls is not blamed for the arguments that it might get', () => {
  const text = `persistent a[2]; def d(ref c) = c.f + faa(a[0], 1); def e() = faa(a[0], 1);
    proc p(ref c, n) { copy(c, a); c[1].f := 1; let l[n] := [1, 2]; } thread w[i in 0..0] { let l[i]; }`;
  expect(compileText(text).findings).toEqual([]);
});

describe('limits', () => {
  const chain = (count: number, link: (index: number) => string): string =>
    Array.from({ length: count }, (_, index) => link(index + 1)).join('\n');
  const nested = (open: string, core: string, close: string, depth: number): string =>
    open.repeat(depth) + core + close.repeat(depth);

  test.each([
    ['parentheses', `const N = ${nested('(', '1', ')', 100_000)};`, 'nested too deeply'],
    ['unclosed blocks', `thread t { ${'if (1) {'.repeat(50_000)}`, 'nested too deeply'],
    ['unary operators', `const N = ${'-!'.repeat(100_000)}1;`, 'nested too deeply'],
    ['conditionals', `const N = ${'0 ? 1 : '.repeat(50_000)}1;`, 'nested too deeply'],
    ['quantifiers', `const N = ${'sum i in 0..1: '.repeat(50_000)}1;`, 'nested too deeply'],
    ['operators', `const N = ${'1+'.repeat(100_000)}1;`, 'too many operators'],
    ['indices', `const N = a${'[0].f'.repeat(100_000)};`, 'too many operators'],
    ['operators in brackets', `const N = ${nested('(', '1', `${'+1'.repeat(900)})`, 90)};`, 'too many operators'],
    ['characters', ' '.repeat(80_000_000), 'the limit is 1,000,000'],
    ['letters', `persistent ${'x'.repeat(100_000)};`, 'name is too long'],
    ['cells', 'persistent a[2000000000];', 'cells to 2,000,000,000'],
    [
      'cells in structs',
      `struct S0 { f } ${chain(60, (i) => `struct S${i} { a: S${i - 1}, b: S${i - 1} }`)}`,
      'number of cells',
    ],
    ['local cells', 'thread t { let a[2000000000]; }', 'number of cells'],
    ['threads', 'thread w[i in -2000000000..2000000000] {}', 'number of threads'],
    [
      'procs',
      `proc p0() {} ${chain(60, (i) => `proc p${i}() { p${i - 1}(); p${i - 1}(); }`)} thread t { p60(); }`,
      'too large',
    ],
    [
      'defs',
      `def d0() = 1; ${chain(60, (i) => `def d${i}() = d${i - 1}() + d${i - 1}();`)} invariant d60();`,
      'too large',
    ],
    ['depth', `const C0 = 1; ${chain(5000, (i) => `const C${i} = C${i - 1};`)}`, 'rest on each other'],
    ['constants', 'const N = sum i in 0..2000000000: i;', 'takes too long'],
    [
      'depth times length',
      `persistent x; def d0() = x; ${chain(3, (i) => `def d${i}() = d${i - 1}()${' + x'.repeat(900)};`)}`,
      'nested too deeply',
    ],
  ])('refuses too many %s', (_, text, message) => {
    expect(compileText(text).findings).toMatchObject([{ code: 'limit', message: expect.stringContaining(message) }]);
  });

  test('reads only the first of very many syntax errors', () => {
    const { findings } = compileText(`thread t { ${'x := 1 '.repeat(100_000)} }`);
    expect(findings.map(({ message }) => message)).toEqual(Array(20).fill("Expected ';' after '1'."));
  });

  test('nesting that is within the limit, but may be too much for the stack, gives a finding', () => {
    const { findings } = compileText(`thread t { ${'f('.repeat(LIMITS.nesting - 2)} }`);
    expect(findings).toMatchObject([{ code: expect.stringMatching(/^(limit|syntax)$/) }]);
    expect(compileText('thread t { skip; }').findings).toEqual([]);
  });

  test('refuses a binary file', () => {
    expect(compileText('\x7fELF\x02\x01\0\0').findings).toMatchObject([{ code: 'input' }]);
  });

  test.each([
    ['parentheses', `const N = ${nested('(', '1', ')', LIMITS.nesting)};`],
    ['indices', `persistent a[1]; invariant ${nested('a[', '0', ']', 60)};`],
    ['calls', `def f(v) = v; const N = ${nested('f(', '0', ')', 60)};`],
    ['blocks', `volatile x; thread t { ${nested('while (x) {', '', '}', 60)} }`],
    [
      'operators',
      `persistent x; thread t { x := x${' + x'.repeat(LIMITS.operators)}; } invariant x${' && x'.repeat(LIMITS.operators)};`,
    ],
    [
      'levels',
      `persistent x; def a() = x${' + x'.repeat(595)}; invariant a()${' + x'.repeat(595)}; thread t { x := a()${' + x'.repeat(595)}; }`,
    ],
    [
      'conjuncts',
      `struct S { f } persistent s[1]: S; invariant ${'(s[0].f == 1 ==> s[0].f + 1 == 2) && '.repeat(990)} 1;`,
    ],
    ['branches', `volatile x; thread t { ${'if (x == 1) { x := 2; } else '.repeat(2000)} {} }`],
    ['procs', `proc p0() {} ${chain(LIMITS.depth - 1, (i) => `proc p${i}() { p${i - 1}(); }`)} thread t { p99(); }`],
    ['cells', `persistent a[${LIMITS.cells}]; line a by 8; thread t { persist(a); }`],
    ['threads', `volatile x; thread w[i in 0..${LIMITS.threads}] { x := i; }`],
  ])('accepts as many %s as the limit allows', (_, text) => {
    const { program, findings } = compileText(text);
    expect(findings).toEqual([]);
    expect(structuredClone(program)?.model.name).toBe('px86');
  });
});

describe('constant arithmetic that needs more than 32 bits', () => {
  const warningsOf = (text: string): string[] =>
    compileText(text).findings.map(
      ({ code, span, message }) => `${code} «${text.slice(span.start, span.end)}» ${message}`,
    );

  test.each([
    [
      'const S = 32; persistent x; thread t { x := 1 << S; }',
      '«1 << S» Values have 32 bits, so this shift by 32 is one by 0.',
    ],
    ['persistent x; invariant (x >> 63) == 0;', '«x >> 63» Values have 32 bits, so this shift by 63 is one by 31.'],
    [
      'persistent x; proc f(n) { x := x << n; } thread t { f(1); f(40); f(50); }',
      '«x << n» Values have 32 bits, so this shift by 40 is one by 8.',
    ],
    ['const A = 1 << -1;', '«1 << -1» Values have 32 bits, so this shift by -1 is one by 31.'],
    ['const A = 0xff << 28;', "«0xff << 28» '0xff << 28' does not fit in 32 bits, and wraps to -268435456."],
    ['const K = 65536; const G = K * K;', "«K * K» 'K * K' does not fit in 32 bits, and wraps to 0."],
  ])('%s', (text, expected) => expect(warningsOf(text)).toEqual([`suspicious ${expected}`]));

  test.each([
    'const A = 1 << 31; const B = 0xffff << 16; const C = -1 << 4;',
    'persistent x; def hash(k) = k * 0x9e3779b1; thread t { x := hash(77); }',
    'const BITS = 32; const MASK = BITS < 32 ? (1 << BITS) - 1 : -1;',
    'const BITS = 32; persistent x; thread t { if (BITS < 32) { x := 1 << BITS; } }',
    'const BITS = 32; persistent x; invariant BITS >= 32 || x < 1 << BITS;',
  ])('%s is silent', (text) => expect(warningsOf(text)).toEqual([]));
});
