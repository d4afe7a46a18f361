import { Budget } from '@afterimage/core';
import { expect, test } from 'vitest';
import { programOf } from '../../../test-support/compile.js';
import { summaryOf } from '../../../test-support/verdicts.js';
import { collectVerdicts, judge } from '../../checker/src/judge.js';
import { fastSearch } from '../src/x86/index.js';
import type { Reductions } from '../src/x86/state/tables.js';

const PROGRAMS: Partial<Record<keyof Reductions, string>> = {
  partialOrder: `persistent data[3], flag[3];
    thread t[i in 0..3] { data[i] := 1; persist(data[i]); flag[i] := 1; }
    invariant forall i in 0..3: flag[i] <= data[i]; crash allow flag[0] > flag[1];`,
  privacy: `persistent top, pool[3], mark;
    thread pusher[i in 0..2] { pool[i + 1] := 1; pool[i + 1] := 2; clwb(pool[i + 1]); xchg(top, i + 1); }
    thread reader { let node := top; mark := pool[node]; }
    invariant top != 0 ==> pool[top] == 2; final allow mark == 1;`,
  postponement: `volatile a[8];
    thread scanner { let i := 7; while (a[i] != 0) { i := i - 1; } assert(i > 0); }
    thread link[i in 0..7] { a[i + 1] := a[i] + 1; }
    final allow a[7] == 7; final forbid a[7] == 0;`,
  symmetry: `persistent count;
    thread t[i in 0..4] { count := count + 1; persist(count); }
    final forbid count == 1; invariant count <= 4;`,
  deadLocals: `volatile x, y;
    thread a { let seen := x; y := 1; y := 2; } thread b { x := 1; x := 2; let last := y; assert(last < 2); }
    final allow x == 2;`,
  slicing: `persistent x, noise[2];
    thread t[i in 0..2] { noise[i] := faa(x, 1) + 1; persist(noise[i]); faa(x, 1); persist(x); }
    invariant x <= 4; durable x >= 3;`,
  plainRecovery: `persistent data[2], count;
    thread t { for i in 0..2 { data[i] := 1; persist(data[i]); count := i + 1; } }
    recovery { let end := count; for i in 0..end { assert(data[i] == 1); } count := 0; }`,
};

test.each(Object.entries(PROGRAMS))('%s gives the same answers from fewer states', (reduction, text) => {
  const program = programOf(text);
  const [reduced, plain] = [true, false].map((on) => {
    const budget = new Budget();
    return collectVerdicts(program, { budget }, ({ observer }) =>
      fastSearch(program, observer, budget, { reductions: { [reduction]: on } }),
    );
  });
  expect(summaryOf(reduced)).toEqual(summaryOf(plain));
  expect(reduced.states).toBeLessThan(plain.states);
});

test.each([
  ['is in memory', 'top = 1', 'top', ''],
  ['is stored by a third thread', 'top', 'top', 'top := 1;'],
  ['is worked out by a third thread', 'top', 'top', 'top := top + 1;'],
  ['is copied from elsewhere', 'top, spare = 1', 'top', 'top := spare;'],
  ['is stored by fill', 'top', 'top', 'fill(top, 1);'],
  ['is still to come from a counter', 'top', 'faa(top, 1)', 'faa(top, 1);'],
  ['comes again from a counter that goes down', 'top = 2', 'faa(top, 1)', 'faa(top, -1);'],
  [
    'comes again from a counter that wraps around',
    'top = 2',
    'faa(top, 1)',
    'faa(top, 0x7fffffff); faa(top, 0x7fffffff); faa(top, 1);',
  ],
])('a node is not private if its pointer %s', (_, cells, pointer, third) => {
  const program = programOf(`persistent pool[3], ${cells};
    thread owner { pool[1] := 5; }
    thread reader { let node := ${pointer}; assume(node >= 0 && node < 3); let seen := pool[node]; }
    thread third { ${third} }
    final allow reader.node == 1 && reader.seen == 0;`);
  expect(judge(program, { budget: new Budget() }).properties[0].holds).toBe(true);
});

test('crash states that a rerun leaves again are not followed again', () => {
  const statesWith = (crashes: number): number => {
    const program = programOf(`option restart; option crashes = ${crashes}; persistent started[3], count;
      thread t[i in 0..3] { started[i] := 1; persist(started[i]); xchg(count, i + 1); persist(count); }
      invariant count != 0 ==> started[count - 1] == 1; final allow count == 1;`);
    return judge(program, { budget: new Budget() }).states;
  };
  expect(statesWith(2)).toBe(statesWith(3));
});

test('recovery splits a box only on the cells that it reads', () => {
  const statesWith = (cells: number): number => {
    const program = programOf(`persistent a[${cells}]; thread t { fill(a, 1); } recovery { assert(a[0] + a[1] < 3); }`);
    const budget = new Budget();
    return collectVerdicts(program, { budget }, ({ observer }) => fastSearch(program, observer, budget)).states;
  };
  expect(statesWith(40)).toBe(statesWith(4));
});

test('a box that was read before one fence is read again before the next, if stores came between', () => {
  const program = programOf(`persistent x, y, z;
    thread t { x := 1; clwb(x); sfence; y := 1; z := 1; clwb(y); sfence; }
    crash allow x == 1 && y == 0 && z == 1;`);
  expect(judge(program, { budget: new Budget() }).properties[0].holds).toBe(true);
});
