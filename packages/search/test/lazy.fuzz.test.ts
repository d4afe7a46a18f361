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

const lazySearch = (...args) => fastSearch(...args, { lazySteps: true });
const plainSearch = (...args) => fastSearch(...args, { reductions: NO_REDUCTIONS });

const STATEMENTS = [
  ...['x := 1;', 'y := 1;', 'x := y + 1;', 'y := 2;', 'g := x;', 'v := 1;', 'v := 0;', 'fill(a, 1);', 'y := a[1];'],
  ...['clwb(x);', 'flush(x);', 'clwb(y);', 'sfence;', 'mfence;', 'cas(x, 1, 2);', 'cas(v, 2, 3);', 'xchg(y, 1);'],
  ...[
    'lock(v);',
    'while (v == 0) {}',
    'while (x == 0 && y == 0) { clwb(x); }',
    'while (y != 2) { xchg(v, 1); xchg(v, 0); }',
  ],
  ...['if (choose(0..2)) { while (x != 1) {} }', 'if (v == 1) { clwb(y); sfence; x := 3; }', 'assume(x != 1);'],
  ...['assert(x <= y);', 'durable(x != 0 || y == 0);', 'if (x == 0) { g := 5; }'],
];
const OPTIONS = [
  '',
  '',
  'option ordered_lines; line x, y;',
  'line x, y;',
  'option eadr;',
  'option restart;',
  'option restart; option crashes = 2;',
];

/** Waits, loops that write for ever, choices that lead to a wait, flushes beside writes, and equal threads. */
const contended = (model) =>
  fc
    .tuple(
      fc.constantFrom(...OPTIONS),
      fc.array(fc.array(fc.constantFrom(...STATEMENTS), { minLength: 1, maxLength: 4 }), {
        minLength: 2,
        maxLength: 3,
      }),
      fc.boolean(),
    )
    .map(([option, bodies, doubles]) => {
      const family = (t) => (t === 0 && doubles && bodies.length < 3 ? '[i in 0..2]' : '');
      const threads = bodies.map((body, t) => `thread t${t}${family(t)} { ${body.join(' ')} }`);
      const text = `persistent x, y, a[2]; ghost g; volatile v; ${option}\n${threads.join('\n')}`;
      return Object.assign(programOf(text, { model }), { [fc.toStringMethod]: () => text });
    });

describe.each([
  ['the literal machine', operationalSearch, 4, 3_000, 10],
  ['a search without reductions', plainSearch, 10, 5_000, 25],
])('lazy steps see what %s sees', (_, reference, statements, states, runs) => {
  test.each(['px86', 'psc', 'pex86'])('under %s', (model) => {
    const wanted = fc.subarray(
      aspectsOf(model).filter((aspect) => aspect !== 'races'),
      { minLength: 1 },
    );
    const property = fc.property(
      fc.oneof(programs(model, statements), contended(model)),
      wanted,
      (program, aspects) => {
        const options = { aspects, gaps: [1, 4] };
        const expected = within(states, (budget) => outcomesOf(reference, program, { ...options, budget }));
        fc.pre(expected.cuts.length === 0);
        let replays = 0;
        const onWitness = (...args) => replays++ % 7 === 0 && replaysOn(program)(...args);
        expect(outcomesOf(lazySearch, program, { ...options, onWitness })).toEqual(expected);
      },
    );
    fc.assert(property, fuzzing(runs));
  });
});

test.each([
  ['writes for ever', 'thread a { while (go == 0) { xchg(x, 1); xchg(x, 0); } } thread b { let seen := x; }'],
  [
    'waits after a choice, beside one that writes for ever',
    'thread a { while (go == 0) { xchg(x, 1); xchg(x, 0); } } thread b { if (choose(0..2)) { while (go == 0) {} } go := 1; }',
  ],
  ['waits after a choice', 'thread a { x := 1; } thread b { if (choose(0..2)) { while (go == 0) {} } }'],
])('lazy steps find the deadlock of a thread that %s', (_, threads) => {
  const program = programOf(`persistent x; volatile go; ${threads}`);
  expect(outcomesOf(lazySearch, program, { aspects: ['deadlock'] }).deadlock).toEqual(['deadlock']);
});

const COUNTER = `persistent count, spare; volatile mutex;
  proc bump() { lock(mutex); let n := count; count := n + 1; unlock(mutex); persist(count); return n; }
  proc peek() { let n := count; persist(count); return n; }
  spec Counter { state n; op bump() { n := n + 1; return n - 1; } op peek() { return n; } }
  thread t[i in 0..3] { if (choose(0..2)) { bump(); } else { peek(); } }
  recovery { peek(); }
  durable linearizable counts: Counter;`;

test.each([{ lazySteps: false }, { reductions: { symmetry: false } }, { reductions: { subsumption: false } }])(
  'a history takes more states with %o',
  (options) => {
    const program = programOf(COUNTER);
    const [reduced, plain] = [{}, options].map((given) => {
      const budget = new Budget();
      const outcomes = outcomesOf((...args) => fastSearch(...args, given), program, { budget });
      return { outcomes, states: budget.states };
    });
    expect(reduced.outcomes).toEqual(plain.outcomes);
    expect(reduced.states).toBeLessThan(plain.states);
  },
);

test('plain linearizability ends at the first crash, though the search goes on for the other properties', () => {
  const text = COUNTER.replaceAll('persist(count);', '').replace(
    'durable lin',
    'linearizable live: Counter; durable lin',
  );
  const { linearizability } = outcomesOf(fastSearch, programOf(text));
  expect(linearizability).toEqual(['property 1 fails']);
});
