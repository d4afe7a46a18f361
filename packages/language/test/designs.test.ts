import { judge, listStates, searchFor } from '@afterimage/checker';
import { ENGINES, type EngineName, type Lowered } from '@afterimage/core';
import { stateTableText, witnessText } from '@afterimage/render';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { exampleModel, loweredUnder } from '../../../test-support/cat.js';
import { loweredOf, programOf } from '../../../test-support/compile.js';
import { fuzzing } from '../../../test-support/fuzz.js';
import { outcomesOf } from '../../../test-support/outcomes.js';
import { fixed, reportOf, unlimited } from '../../../test-support/repair.js';
import { replaysOn } from '../../../test-support/x86-witnesses.js';
import { trace } from './run.js';

function verdicts(text: string, engine: EngineName, model?: string): (boolean | null)[] {
  const { cuts, failures, properties } = judge(programOf(text, { model }), { ...unlimited(), engine });
  expect([cuts, failures]).toEqual([[], []]);
  return properties.map(({ holds }) => holds);
}

describe.each(ENGINES)('under the %s engine', (engine) => {
  test.each(['px86', 'psc', 'pex86', 'pser'])(
    'init is durable, but a crash resets a volatile cell, under %s',
    (model) => {
      const text = `option restart; persistent x, seen; volatile v = 5, pool[2];
      init { x := x + 1; v := 7; } init { x := 10 * x + alloc(pool); }
      thread t { seen := v + allocated(pool, 1); } recovery {}
      invariant x == 11; crash allow seen == 8; recovered v == 5 && !allocated(pool, 1); final allow seen == 5;`;
      expect(verdicts(text, engine, model)).toEqual([true, true, true, true]);
    },
  );

  test.each(['px86', 'tso', 'ser', 'rc11'])('two threads never get one index under %s', (model) => {
    const text = `persistent pool[3]; thread w[i in 0..2] { let n := alloc(pool); }
      final forbid w[0].n + w[1].n != 3; final allow w[0].n == 2 && allocated(pool, 1) && !allocated(pool, 0);`;
    expect(verdicts(text, engine, model)).toEqual([true, true]);
  });
});

// The axiomatic engine does not judge linearizability.
describe.each(['fast', 'operational'] as const)('under the %s engine', (engine) => {
  const counter = (op: string, init: string, result = 'n'): string => `persistent count;
    proc add() { let n := faa(count, 1); persist(count); return ${result}; }
    spec Counter { state c; op add() { ${op} } } init { ${init} } thread t { add(); } linearizable Counter;`;

  test.each([
    ['starts where init leaves it', counter('c := c + 1; return c - 1;', 'add(); add();'), true],
    ['does not see the stores of init', counter('c := c + 1; return c - 1;', 'count := 1;'), false],
    ['fails if it cannot run init', counter('c := c + 1; return c == 1 ? 9 : 1;', 'add();'), false],
    [
      'may start in any state that init allows',
      counter('let was := c; c := choose(0..3); return was;', 'add();'),
      true,
    ],
    ['starts in no other', counter('let was := c; c := 2 * choose(0..3); return was;', 'add();'), false],
    ['compares all results', counter('c := c + 1; return c - 1, 7;', 'add();', 'n, 7'), true],
    ['tells the last result apart', counter('c := c + 1; return c - 1, 7;', '', 'n, 8'), false],
  ])('a spec %s', (_, text, holds) => expect(verdicts(text, engine)).toEqual([holds]));

  test('a spec that cannot run init fails even if nothing else calls it', () =>
    expect(
      verdicts(
        'proc f() { return 1; } spec S { op f() {} } init { f(); } durable linearizable S; invariant true;',
        engine,
      ),
    ).toEqual([false, true]));
});

test.each(['px86', 'psc', 'pex86'])("ghosts, init and pools mean the same under a user's own %s.cat", (model) => {
  const programs = [
    'persistent x, y; ghost g; thread t { x := 1; clwb(x); g := 1; sfence; g := 2; y := 1; }',
    'persistent x, pool[3]; thread t { x := 1; clwb(x); x := 1 + alloc(pool); } thread u { free(pool, alloc(pool)); }',
    'option crashes = 2; persistent x; volatile v = 5; init { v := 7; } thread t { x := v; } recovery { x := x + 10 * v; }',
  ];
  const crashStates = (lowered: Lowered) => listStates(lowered, { kind: 'crash' }, unlimited());
  for (const text of programs)
    expect(crashStates(loweredUnder(text, exampleModel(`${model}.cat`))), text).toEqual(
      crashStates(loweredOf(text, { model })),
    );
});

test('init may fill and copy large arrays', () => {
  const { cells } = programOf(
    'persistent a[20000], b[2000]; init { fill(a, 7); a[3] := 8; copy(b, a[2..2002]); persist(a); }',
  );
  expect([cells[19_999], cells[20_001], cells[21_999]].map(({ initial }) => initial)).toEqual([7, 8, 7]);
});

describe('an allocator', () => {
  test('hands out every index of a large pool once, the lowest first', () => {
    const text = `persistent pool[70], ok;
      thread t {
        for i in 1..70 { assert(alloc(pool) == i); }
        assert(alloc(pool) == 0);
        free(pool, 64); free(pool, 31); free(pool, 32);
        assert(!allocated(pool, 64) && allocated(pool, 63) && alloc(pool) == 31 && alloc(pool) == 32 && alloc(pool) == 64);
        ok := 1;
        free(pool, 0);
      }`;
    expect(trace(text).filter((step) => !step.includes('allocat'))).toEqual(['store ok 1', 'error']);
  });

  test('is one for each array, however it is reached', () => {
    const text = `struct Arena { used, small[2], large[33] } persistent arenas[2]: Arena, out[4];
      proc take(ref pool) { return alloc(pool); }
      thread t { for i in 0..2 { out[i] := take(arenas[i].small); } out[2] := alloc(arenas[1].small); out[3] := take(arenas[out[0]].large); }`;
    const steps = trace(text).filter((step) => /^store (out|allocated)/.test(step));
    expect(steps.map((step) => step.slice('store '.length))).toEqual([
      'allocated(arenas[0].small) 2',
      'out[0] 1',
      'allocated(arenas[1].small) 2',
      'out[1] 1',
      'out[2] 0',
      'allocated(arenas[1].large, 0..32) 2',
      'out[3] 1',
    ]);
  });

  const steps = fc.array(fc.constantFrom('take', 'take', 'give', 'look', 'store', 'flush'), {
    minLength: 1,
    maxLength: 3,
  });

  /** Three indices are left, after `taken` that `init` takes. */
  function program(threads: string[][], taken: number): string {
    const code = (step: string, thread: number): string =>
      ({
        take: `n := alloc(pool); got[${thread}] := n == 0 ? -1 : n - ${taken};`,
        give: 'if (n != 0) { free(pool, n); n := 0; }',
        look: `got[${thread}] := 5 + allocated(pool, ${taken + 2});`,
        store: `x := ${thread + 1};`,
        flush: 'clwb(x);',
      })[step]!;
    const bodies = threads.map(
      (own, thread) => `thread t${thread} { let n; ${own.map((step) => code(step, thread)).join(' ')} }`,
    );
    return `persistent x, got[2], pool[${taken + 4}]; init { for i in 0..${taken} { alloc(pool); } } ${bodies.join('\n')}`;
  }

  test('of two words behaves like one of a single word, under the fast and the literal engine', () => {
    const visible = (text: string, engine: EngineName, taken: number): string[][] => {
      const lowered = loweredOf(text);
      return (['crash', 'final'] as const).map((kind) => {
        const { states } = listStates(lowered, { kind }, { ...unlimited(), engine, limit: Infinity });
        const left = (row: (number | null)[]): number[] =>
          [1, 2, 3].map((index) => (row[7 + taken + ((taken + index) >> 5)]! >> (taken + index)) & 1);
        return [...new Set(states.map((row) => [...row.slice(0, 3), ...left(row)].join()))].sort();
      });
    };
    fc.assert(
      fc.property(steps, steps, (first, second) => {
        const [small, large] = [program([first, second], 0), program([first, second], 30)];
        const expected = visible(small, 'operational', 0);
        expect(visible(small, 'fast', 0), small).toEqual(expected);
        expect(visible(large, 'fast', 30), large).toEqual(expected);
        const lowered = programOf(small);
        outcomesOf(searchFor(lowered.model), lowered, { aspects: ['crash'], onWitness: replaysOn(lowered) });
      }),
      fuzzing(8),
    );
  });
});

describe('values are shown by name', () => {
  const text = `enum Phase { idle, busy = 4 } packed struct Link { marked: 1, node: 3 }
    persistent phase: Phase, head: Link, pool[3];
    thread t { head := Link(1, alloc(pool)); phase := Phase.busy; phase := 9; head := 16; }
    invariant phase == Phase.busy ==> head.marked;`;

  test('in messages and witnesses', () => {
    const [{ message, witness }] = reportOf(text).findings.filter(({ code }) => code === 'crash-state');
    expect(message).toContain('phase = Phase.busy, head = Link(marked: 0, node: 0)');
    const steps = witnessText(loweredOf(text), witness!).join('\n');
    expect(steps).toContain('alloc(allocated(pool)) {} → {1}');
    expect(steps).toContain('head := Link(marked: 1, node: 1)');
  });

  test('in tables, as far as they have one', () => {
    const rows = stateTableText(listStates(loweredOf(text), { kind: 'crash' }, unlimited()), { maxRows: 99 }).map(
      (row) => row.trim().replace(/ +/g, ' '),
    );
    expect(rows).toEqual(expect.arrayContaining(['Phase.idle Link(marked: 1, node: 1) {1}', '9 16 {1}']));
  });

  test('and a field that does not fit is named', () => {
    const { findings } = reportOf(
      'packed struct P { f: 2 } persistent x = 4; thread t { x := P(x); } invariant P(x) >= 0;',
    );
    const errors = findings.filter(({ severity }) => severity === 'error').map(({ message }) => message);
    expect(errors).toEqual([0, 1].map(() => expect.stringContaining("does not fit in 'P.f', which holds 0..4")));
  });
});

describe('a repair', () => {
  test('flushes through the name that the code uses', () => {
    const text = `struct Node { val } persistent head, pool[3]: Node;
      thread t { let n := alloc(pool); let ref node := pool[n]; node.val := 7; head := n; }
      invariant head != 0 ==> pool[head].val == 7;`;
    expect(fixed(text).source).toMatch(/node\.val := 7; \w+\(node(\.val)?\); sfence; head := n;/);
  });

  test('flushes the cell of a bit field that was read', () => {
    const text = `packed struct P { f: 2 } persistent a[2]: P, seen;
      proc note(i) { let v := a[i].f; seen := v; } thread w { a[0] := 1; } thread u { a[1] := 2; } thread r { note(choose(0..2)); }
      invariant seen != 0 ==> a[seen - 1] == seen;`;
    expect(fixed(text).source).toMatch(/a\[i\]\.f; \w+\(a\[i\]\); sfence;/);
  });

  test('flushes a place whose index has an enum or a bit field', () => {
    const text = `enum E { a, b } packed struct P { f: 1, node: 1 } persistent a[4], done;
      thread t { let w := choose(0..4); a[P(w).node + E.b] := 1; done := 1; } invariant done ==> a[1] + a[2] == 1;`;
    expect(fixed(text).source).toMatch(/:= 1; \w+\(a\[P\(w\)\.node \+ E\.b\]\); sfence; done/);
  });

  test('never names a ghost, and code that only init runs is not called unreachable', () => {
    const text =
      'persistent x; ghost g; proc set() { x := 5; } init { set(); } thread t { x := 1; g := 1; } invariant g ==> x == 1;';
    const { findings, neverRun } = reportOf(text);
    expect(fixed(text).source).toMatch(/x := 1; \w+\(x\); sfence; g := 1; }/);
    expect([findings.filter(({ code }) => code === 'unflushed'), neverRun]).toEqual([[], []]);
  });
});
