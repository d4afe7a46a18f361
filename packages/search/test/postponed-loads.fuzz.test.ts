import { Budget } from '@afterimage/core';
import { operationalSearch } from '@afterimage/reference';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { programOf } from '../../../test-support/compile.js';
import { fuzzing } from '../../../test-support/fuzz.js';
import { outcomesOf } from '../../../test-support/outcomes.js';
import { replaysOn } from '../../../test-support/x86-witnesses.js';
import { fastSearch } from '../src/index.js';
import { aspectsOf, NO_REDUCTIONS, programs, within } from './x86-programs.js';

const postponing = (...args) => fastSearch(...args, { postponesAnyLoad: true, lazySteps: false });
const plainSearch = (...args) => fastSearch(...args, { reductions: NO_REDUCTIONS });

const STATEMENTS = [
  ...['x := 1;', 'x := 0;', 'y := x + 1;', 'z := y + 1;', 'x := z;', 'y := 2;', 'v := x;', 'z := v;', 'fill(a, 1);'],
  ...['y := a[0] + a[1];', 'clwb(x);', 'persist(y);', 'flush(z);', 'sfence;', 'xchg(x, 2);', 'cas(y, 1, 0);'],
  ...['if (x == 0) { while (y == 0) {} }', 'if (z > 1) { persist(x); y := 3; }', 'while (x == 0 && v == 0) {}'],
  ...['while (y == 1) { xchg(v, 1); xchg(v, 0); }', 'assume(x != 1);', 'assert(y <= x);', 'durable(z == 0 || y != 0);'],
];
const OPTIONS = ['', '', 'option ordered_lines; line x, y;', 'option eadr;', 'option restart;'];

/** Loads that others may overtake, before waits, cycles, failures and points. */
const racy = (model, threads) =>
  fc
    .tuple(
      fc.constantFrom(...OPTIONS),
      fc.array(fc.array(fc.constantFrom(...STATEMENTS), { minLength: 1, maxLength: 3 }), {
        minLength: 2,
        maxLength: threads,
      }),
    )
    .map(([option, bodies]) => {
      const code = bodies.map((body, t) => `thread t${t} { ${body.join(' ')} }`).join('\n');
      const text = `persistent x, y, z, a[2]; volatile v; ${option}\n${code}`;
      return Object.assign(programOf(text, { model }), { [fc.toStringMethod]: () => text });
    });

describe.each([
  ['the literal machine', operationalSearch, 3, 3_000, 6],
  ['a search without reductions', plainSearch, 5, 8_000, 12],
])('postponed loads hide nothing that %s sees', (_, reference, threads, states, runs) => {
  test.each(['px86', 'px86man', 'psc', 'pex86'])('under %s', (model) => {
    const wanted = fc.subarray(
      aspectsOf(model).filter((aspect) => aspect !== 'races'),
      { minLength: 1 },
    );
    const any = fc.oneof(racy(model, threads), racy(model, threads), programs(model, 2 * threads - 1));
    const property = fc.property(any, wanted, (program, aspects) => {
      const options = { aspects, gaps: [1, 4] };
      const expected = within(states, (budget) => outcomesOf(reference, program, { ...options, budget }));
      fc.pre(expected.cuts.length === 0);
      expect(outcomesOf(postponing, program, { ...options, onWitness: replaysOn(program) })).toEqual(expected);
    });
    fc.assert(property, fuzzing(runs));
  });
});

test('a loop that cannot be left is a deadlock, though its loads could be postponed', () => {
  const program = programOf(`volatile x, y;
    thread waiter { while (x < 2 && y < 2) {} } thread blinker { while (true) { xchg(x, 1); xchg(x, 0); } }`);
  expect(outcomesOf(postponing, program, { aspects: ['deadlock'] }).deadlock).toEqual(['deadlock']);
});

test('a wait that could end now is still a deadlock where it comes too late', () => {
  const program = programOf('volatile y = 1; thread waiter { while (y == 0) {} } thread closer { y := 0; }');
  expect(outcomesOf(postponing, program, { aspects: ['deadlock'] }).deadlock).toEqual(['deadlock']);
});

test('a chain of threads that each read their neighbour takes polynomially many states', () => {
  const statesWith = (links) => {
    const program = programOf(`volatile a[${links + 1}];
      thread link[i in 0..${links}] { a[i + 1] := a[i] + 1; }
      thread scanner { let i := ${links}; while (a[i] != 0) { i := i - 1; } assert(i >= 0); }`);
    const budget = new Budget();
    expect(outcomesOf(fastSearch, program, { aspects: ['faults', 'deadlock'], budget })).toEqual({
      faults: [],
      deadlock: [],
      cuts: [],
    });
    return budget.states;
  };
  expect(statesWith(14) / statesWith(7)).toBeLessThan(16);
});
