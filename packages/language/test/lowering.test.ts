import { type Instruction, RuntimeFault } from '@afterimage/core';
import { describe, expect, test } from 'vitest';
import { loweredOf, programOf } from '../../../test-support/compile.js';
import { PmemGrammar } from '../src/generated/grammar.js';
import { keywordsOf } from '../src/syntax/lexer.js';
import { RESERVED_WORDS } from '../src/syntax/tokens.js';
import { formulaValues, trace } from './run.js';

const valueOf = (expression: string): number => loweredOf(`const C = ${expression};`).info.constants[0].value;

function instructions<T extends Instruction['op']>(text: string, op: T): (Instruction & { op: T })[] {
  return programOf(text).threads[0].code.instructions.filter((each): each is Instruction & { op: T } => each.op === op);
}

describe('expressions', () => {
  test.each([
    ['1 + 2 * 3', 7],
    ['10 - 3 - 2', 5],
    ['1 << 2 + 1', 8],
    ['1 | 2 ^ 3 & 6', 1],
    ['2 == 2 & 1', 1],
    ['1 < 2 == 1', 1],
    ['1 || 0 && 0', 1],
    ['0 ==> 0 ==> 0', 1],
    ['1 || 0 ==> 0', 0],
    ['1 ==> 0 ? 5 : 6', 6],
    ['0 ? 1 : 0 ? 2 : 3', 3],
    ['-7 / 2 * 10 + -7 % 2', -31],
    ['!-~0', 0],
    ['0x7fffffff + 1', -(2 ** 31)],
    ['0xFFFFFFFF', -1],
    ['-2147483648', -(2 ** 31)],
    ['0 && 1 / 0', 0],
    ['7 + sum i in 0..3: i + 1', 13],
    ['true && forall i in 0..3: exists j in -1..i: j < 0', 1],
    ['¬0 ∧ 1 ≠ 2 ∧ 1 ≤ 1 ∧ (0 ∨ 2 ≥ 3 ⇒ 0) ∧ −1 < 0', 1],
  ])('%s is %i', (expression, value) => expect(valueOf(expression)).toBe(value));

  test('a def binds its arguments without capturing the variables of its caller', () => {
    const program = programOf(`
      persistent a[3] = [1, 2, 3];
      def below(ref b, n) = sum i in 0..n: b[i];
      def twice(ref c) = c + c;
      invariant sum i in 0..3: below(a, below(a, i) % 3) * 10 + twice(a[i]);`);
    expect(formulaValues(program)).toEqual([22]);
  });

  test('a ref argument out of bounds fails even if the def ignores it', () => {
    const program = programOf('persistent a[2], i = 2; def one(ref c) = 1; invariant one(a[i]);');
    expect(() => formulaValues(program)).toThrow(RuntimeFault);
  });
});

describe('memory', () => {
  const linesOf = (text: string): string[] => {
    const { program, info } = loweredOf(text);
    return program.lines.map((line) => line.map((cell) => info.cells[cell].name).join(' '));
  };

  test('cells come in declaration order with their initial values', () => {
    const { program, info } = loweredOf(`
      persistent n: Node, a[i in 0..N] = next(i); volatile b[2] = -1;
      struct Pair { l = 4, r } struct Node { kids[2] = [7, 8], pair: Pair }
      const N := M + 1; const M = 1; def next(i) = i + 1;`);
    expect(program.cells.map(({ initial }, cell) => `${info.cells[cell].name}=${initial}`).join(' ')).toBe(
      'n.kids[0]=7 n.kids[1]=8 n.pair.l=4 n.pair.r=0 a[0]=1 a[1]=2 b[0]=-1 b[1]=-1',
    );
    expect(program.aggregates.map(({ first, count }, at) => `${info.aggregates[at]}@${first}+${count}`).join(' ')).toBe(
      'n@0+4 n.kids@0+2 n.pair@2+2 a@4+2 b@6+2',
    );
  });

  test.each([
    ['persistent x, a[3]; line a[1..3], x;', ['x a[1] a[2]', 'a[0]']],
    ['persistent a[2]; line a, a[0];', ['a[0] a[1]']],
    ['persistent a[4]; line a by 2 offset 1;', ['a[0]', 'a[1] a[2]', 'a[3]']],
    ['struct S { k, v } persistent s[3]: S; line s by 2;', ['s[0].k s[0].v s[1].k s[1].v', 's[2].k s[2].v']],
    ['line struct S { k, v } persistent s[2]: S; volatile t: S;', ['s[0].k s[0].v', 's[1].k s[1].v', 't.k', 't.v']],
  ])('lines of %s', (text, lines) => expect(linesOf(text)).toEqual(lines));

  test('a define overrides a constant and what depends on it', () => {
    const { cells } = programOf('const N = 1; const M = 2 * N; persistent a[M];', { defines: { N: 3 } });
    expect(cells).toHaveLength(6);
  });
});

describe('statements', () => {
  test.each([
    ['y := x * 10 + x;', 'load x, load x, store y 33'],
    ['y := byValue(x) + byReference(x);', 'load x, load x, load x, store y 12'],
    ['a[faa(y, 1)] := y;', 'load y, store y 1, load y, store a[0] 1'],
    ['moved(a[y]);', 'load y, store y 1, store a[0] 7'],
    ['for i in 2..x { x := 9; }', 'load x, store x 9'],
    ['y := exists i in 0..5: x == i + 2;', 'load x, load x, store y 1'],
    ['y := (x || y) + (0 && y) + (x ==> x);', 'load x, load x, load x, store y 2'],
    ['let x := x + 1; y := x + global();', 'load x, load x, store y 7'],
    ['let m := -2147483648; y := m / -1; y := m % -1; y := 1 << 33;', 'store y -2147483648, store y 0, store y 2'],
  ])('%s makes the accesses %s', (code, accesses) => {
    const text = `volatile x = 3, y, a[2];
      def byValue(v) = v + v; def byReference(ref c) = c + c; def global() = x;
      proc moved(ref c) { y := 1; c := 7; }
      thread t { ${code} }`;
    expect(trace(text).join(', ')).toBe(`${accesses}, end`);
  });

  test('every keyword but the reserved ones can be a name', () => {
    for (const w of [...keywordsOf(PmemGrammar())].filter((word) => /^\w/.test(word) && !RESERVED_WORDS.has(word))) {
      const asCell = `persistent ${w}; line ${w}; proc p(ref ${w}) { ${w} := ${w} - 1; } def d(${w}) = ${w};
        thread ${w} { parallel { skip; } and { skip; } ${w} := 1; for i in ${w}..${w} {} } recovery { p(${w}); }
        invariant ${w}: ${w} == 0; durable ${w} < 1; invariant forall ${w} in 0..1: !${w};`;
      const asOthers = `struct ${w} { ${w}[2], f } volatile ${w}[${w} in 0..2]: ${w} = ${w}; persistent wt x;
        thread t[${w} in 0..1] { let ${w} := ${w}; } final allow ${w}[1].${w}[0] && !t[0].${w};`;
      const asProc = `proc ${w}(${w}) {} spec ${w} { state ${w}; op ${w}(${w}) {} } thread t { ${w}(1); }
        durable linearizable ${w}: ${w}; linearizable ${w};`;
      expect(
        [asCell, asOthers, asProc].flatMap((text) => formulaValues(programOf(text))),
        w,
      ).toEqual([1, 1, 1, 1]);
    }
  });

  test('a proc hides a built-in, and a cell does not', () => {
    const text = 'volatile lock; proc persist(v) { lock := v; } thread t { lock(lock); persist(5); }';
    expect(trace(text)).toEqual(['load lock', 'store lock 1', 'store lock 5', 'end']);
  });

  test('persist flushes each line once, and fences also after an empty slice', () => {
    const text = 'persistent a[4]; line a by 2; thread t { persist(a[1..4]); persist(a[4..4]); }';
    expect(trace(text)).toEqual(['flush a[1]', 'flush a[2]', 'sfence', 'sfence', 'end']);
  });

  test('a local array is zero each time, and copies to itself like memmove', () => {
    const text = `volatile out[3]; thread t { for i in 0..2 {
      let l[3]; l[i] := 5 + i; copy(l[1..3], l[0..2]); if (i) { copy(out, l); } } }`;
    expect(trace(text)).toEqual(['store out[0] 0', 'store out[1] 0', 'store out[2] 6', 'end']);
  });

  test('a local with a constant value is a place all the same', () => {
    const text =
      'volatile x; def next(ref c) = c + 1; thread t { let r := 1; x := next(r); let q; fill(q, 3); copy(x, q); }';
    expect(trace(text)).toEqual(['store x 2', 'store x 3', 'end']);
  });

  test('a fill keeps its bounds when it overwrites them', () => {
    const text = 'volatile x; thread t { let l[3] := 3; let n := 0; n := 1; fill(l[n..l[0]], l[1] + 1); x := l[2]; }';
    expect(trace(text)).toEqual(['store x 4', 'end']);
  });

  test('unroll stops the iteration after its bound, counted anew for each entry', () => {
    const text = (n: number): string =>
      `option unroll = 2; thread t { for k in 0..2 { let i := 0; while (i < ${n}) { i := i + 1; } } }`;
    expect([trace(text(2)), trace(text(3))]).toEqual([['end'], ['unroll']]);
  });

  test('memory orders reach the accesses', () => {
    const text = 'model rc11; volatile x; thread t { lock(x); unlock(x); store(x, load(x, na), sc); fence(acq_rel); }';
    expect(trace(text).join(', ')).toBe(
      'load x acq, store x 1 acq, store x 0 rel, load x na, store x 0 sc, fence acq_rel, end',
    );
  });

  test('every way out of an outermost transaction commits once', () => {
    const text = `volatile x;
      proc get() { transaction { return x; } }
      thread t { get(); transaction { get(); } while (true) { transaction { while (true) { break; } break; } } }`;
    expect(trace(text).join(', ')).toBe('begin, load x, commit, begin, load x, commit, begin, commit, end');
  });

  test('parallel branches share no register', () => {
    const text = 'volatile x; thread t { let r := 0; parallel { r := x; } and { let s := x; x := s; } }';
    const [first, second] = instructions(text, 'fork')[0].branches.map(({ assigns }) => assigns);
    expect(first).toContain(0);
    expect(second.length).toBeGreaterThan(0);
    expect(first.filter((register) => second.includes(register))).toEqual([]);
  });

  test('only the outermost calls of a spec that a property names are recorded', () => {
    const text = `proc one(v) { return v; } proc two(v) { v := v + one(v); return v; } thread t { two(4); }
      spec Unused { op one(v) {} } spec S { state n; op one(v) {} op two(v) { return 2 * v; } }`;
    expect(trace(text)).toEqual(['end']);
    expect(trace(`${text} linearizable S;`)).toEqual(['call 1.1(4)', 'return 8', 'end']);
  });
});

describe('the program', () => {
  test.each([
    ['thread t { transaction {} }', 'pser'],
    ['persistent wb x;', 'pex86'],
    ['persistent x; proc unused() { ntstore(x, 1); }', 'pex86'],
    ['persistent x;', 'px86'],
  ])('%s is checked under %s', (text, model) => expect(programOf(text).model.name).toBe(model));

  test('knows every model that fits it', () => {
    expect(loweredOf('persistent x; thread t { ntstore(x, 1); }').info.fittingModels).toEqual(['pex86', 'ex86']);
  });

  test('observes the locals that final properties mention, in order', () => {
    const { info } = loweredOf(`
      thread w[i in 1..3] { let a := i; let unseen := 0; let b[2]; } thread t { let r := 0; }
      final allow t.r == w[2].b[1] && forall i in 1..3: w[i].a;`);
    expect(info.observed).toEqual(['w[1].a', 'w[2].a', 'w[2].b[1]', 't.r']);
  });

  test('an observed local keeps its register to itself', () => {
    const { observed, threads } = programOf('volatile x; thread t { if (x) { return; } let r := 1; } final allow t.r;');
    const writers = threads[0].code.instructions.filter(
      (each) => 'target' in each && each.target === observed[0].register,
    );
    expect(writers).toMatchObject([{ op: 'set', value: { value: 1 } }]);
  });

  test('addresses are fixed where indices are constant', () => {
    const text = 'persistent a[9]; proc put(k) { let j := k + 1; a[j] := 1; } thread w[i in 2..3] { put(2 * i); }';
    expect(instructions(text, 'store').map(({ address }) => address)).toEqual([{ base: 5, terms: [] }]);
  });

  test('a gap offers the places of its body that need no load and are in scope', () => {
    const text = `persistent a[4], head; volatile m;
      thread t { m := a[head]; let i := head; a[i] := 1; if (m) { let i := 3; } }`;
    const targets = loweredOf(text).info.threads[0].scopes.map((gap) =>
      gap.targets.map(({ text, address }) => `${text}@${address.base}`),
    );
    expect(targets.map(String)).toEqual([
      ...['head@4', 'head@4'],
      ...['head@4,a[i]@0', 'head@4,a[i]@0', 'head@4,a[i]@0'],
      ...['head@4,a[i]@3', 'head@4,a[i]@0'],
    ]);
  });

  test('a gap knows which names of the file are hidden there', () => {
    const text = 'persistent x, y, z; proc p(x) { for y in 0..x { let z := 0; } } thread t { p(1); }';
    expect(loweredOf(text).info.threads[0].scopes.map(({ hidden }) => hidden.join(''))).toEqual([
      '',
      'x',
      'xy',
      'xyz',
      'x',
      '',
    ]);
  });

  test('thread code does not depend on names, layout, properties or recovery', () => {
    const codeOf = (text: string): string => JSON.stringify(programOf(text).threads.map(({ code }) => code));
    const plain = 'persistent x; proc p() { x := 1; } thread w[i in 0..2] { let r := x; p(); }';
    const edited = `recovery { q(); skip; } proc q() { y := 2; } // a comment
      persistent y; thread v[j in 0..2] { let s = y;\n put(); } final allow v[0].s; proc put() { y := 1; }`;
    expect(codeOf(edited)).toBe(codeOf(plain));
    const [first, second] = programOf(plain).threads;
    expect(second.code).toEqual(first.code);
  });

  test('an origin leads from an access to its statement and its callers', () => {
    const text = 'volatile x;\nproc p() { return 1 + x; }\nthread t { p(); }';
    const { origins, statements } = loweredOf(text).info;
    const { span, statement, caller } = origins[instructions(text, 'load')[0].origin];
    const texts = [span, statements[statement].span, origins[caller!].span].map(({ start, end }) =>
      text.slice(start, end),
    );
    expect(texts).toEqual(['x', 'return 1 + x;', 'p()']);
  });

  test('is the same at the same lines however the file is saved', () => {
    const lines = ['persistent 𝑥, größe; // ü', 'thread t {', '  größe := 𝑥;', '}', 'invariant 𝑥 <= 1;'];
    const summary = (text: string): unknown => {
      const { cells, statements, properties } = loweredOf(text).info;
      return [
        cells.map(({ name }) => name),
        [...statements, ...properties].map(({ span }) => [span.line, span.column]),
      ];
    };
    for (const text of [
      lines.join('\r\n'),
      lines.join('\r'),
      `\ufeff${lines.join('\n')}`,
      lines.join('\n').replaceAll(' ', '\u00a0'),
      lines.join('\n').replace('ö', 'o\u0308'),
    ])
      expect(summary(text)).toEqual([
        ['𝑥', 'größe'],
        [
          [3, 3],
          [5, 1],
        ],
      ]);
  });

  test('takes further properties, with or without their semicolon', () => {
    const { program, info } = loweredOf('persistent x;', {
      properties: ['invariant p: x == 0', 'crash allow x; // c'],
    });
    expect(program.properties).toMatchObject([{ kind: 'invariant' }, { kind: 'crash-allow' }]);
    expect(info.properties[0]).toMatchObject({ name: 'p', span: { start: 0, end: 0 } });
  });
});
