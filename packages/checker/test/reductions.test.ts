import { Budget } from '@afterimage/core';
import { expect, test } from 'vitest';
import { programOf } from '../../../test-support/compile.js';
import { summaryOf } from '../../../test-support/verdicts.js';
import { deliberate } from '../src/judge.js';
import { fastSearch } from '../src/x86/index.js';
import type { Reductions } from '../src/x86/tables.js';

const PROGRAMS: Record<keyof Reductions, string> = {
  partialOrder: `persistent data[3], flag[3];
    thread t[i in 0..3] { data[i] := 1; persist(data[i]); flag[i] := 1; }
    invariant forall i in 0..3: flag[i] <= data[i]; crash allow flag[0] > flag[1];`,
  symmetry: `persistent count;
    thread t[i in 0..4] { count := count + 1; persist(count); }
    final forbid count == 1; invariant count <= 4;`,
  deadLocals: `volatile x, y;
    thread a { let seen := x; y := 1; y := 2; } thread b { x := 1; x := 2; let last := y; assert(last < 2); }
    final allow x == 2;`,
  slicing: `persistent x, noise[2];
    thread t[i in 0..2] { noise[i] := faa(x, 1) + 1; persist(noise[i]); faa(x, 1); persist(x); }
    invariant x <= 4; durable x >= 3;`,
};

test.each(Object.entries(PROGRAMS))('%s gives the same answers from fewer states', (reduction, text) => {
  const program = programOf(text);
  const [reduced, plain] = [true, false].map((on) => {
    const budget = new Budget();
    return deliberate(program, { budget }, ({ observer }) =>
      fastSearch(program, observer, budget, { reductions: { [reduction]: on } }),
    );
  });
  expect(summaryOf(reduced)).toEqual(summaryOf(plain));
  expect(reduced.states).toBeLessThan(plain.states);
});

test('recovery splits a box only on the cells that it reads', () => {
  const statesWith = (cells: number): number => {
    const program = programOf(`persistent a[${cells}]; thread t { fill(a, 1); } recovery { assert(a[0] + a[1] < 3); }`);
    const budget = new Budget();
    return deliberate(program, { budget }, ({ observer }) => fastSearch(program, observer, budget)).states;
  };
  expect(statesWith(40)).toBe(statesWith(4));
});
