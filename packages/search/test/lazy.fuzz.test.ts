import { Budget } from '@afterimage/core';
import { operationalSearch } from '@afterimage/reference';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { programOf } from '../../../test-support/compile.js';
import { fuzzing, IS_KNOWN_SEED } from '../../../test-support/fuzz.js';
import { outcomesOf } from '../../../test-support/outcomes.js';
import { template, unbiased } from '../../../test-support/random-x86.js';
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

/** Steps that mostly nobody minds: behind a flag, a counter or a lock, or after a value has settled. */
const GUARDED_STATEMENTS = [
  ...['while (v == 0) {}', 'while (v < 2) {}', 'faa(v, 1);', 'faa(v, 1);', 'v := 1;', 'cas(v, 1, 0);', 'xchg(w, 1);'],
  ...['if (v > 0) { x := 1; }', 'if (v > 1) { y := x; }', 'if (w == 0) { x := 2; y := 2; }', 'if (x != 0) { g := y; }'],
  ...['lock(w); x := x + 1; unlock(w);', 'lock(w); y := x; clwb(y); unlock(w);', 'if (cas(w, 0, 1)) { y := 3; }'],
  ...['a[faa(v, 1) & 1] := 1;', 'x := 1; y := 1;', 'persist(x);', 'clwb(y);', 'flush(a[0]);', 'fill(a, 2);', 'sfence;'],
  ...['if (!cas(x, 2, 0)) { g := 1; }', 'while (!cas(y, y, y | 4)) {}', 'assert(v < 2 || x != 0);', 'g := a[0];'],
  ...['if (v > 0) { durable(x <= y); }', 'while (v == 0 && w == 0) {}'],
  ...['if (x == 5) { g := 2; } w := 5;', 'if (w == 5) { x := 5; }'],
];

/** Waits, loops that write for ever, choices that lead to a wait, flushes beside writes, and equal threads. */
const contended = (model, statements = STATEMENTS) =>
  fc
    .tuple(
      fc.constantFrom(...OPTIONS),
      fc.array(fc.array(fc.constantFrom(...statements), { minLength: 1, maxLength: 4 }), {
        minLength: 2,
        maxLength: 3,
      }),
      fc.boolean(),
    )
    .map(([option, bodies, doubles]) => {
      const family = (t) => (t === 0 && doubles && bodies.length < 3 ? '[i in 0..2]' : '');
      const threads = bodies.map((body, t) => `thread t${t}${family(t)} { ${body.join(' ')} }`);
      const text = `persistent x, y, a[2]; ghost g; volatile v, w; ${option}\n${threads.join('\n')}`;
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
      fc.oneof(programs(model, statements), contended(model), contended(model, GUARDED_STATEMENTS)),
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

const WRITES = ['faa(v, 1);', 'v := 1;', 'xchg(x, 1);', 'x := 1; v := 1;', 'faa(v, 1); faa(v, -1);', 'xchg(y, 1);'];
const PERSISTS = ['', 'clwb(x);', 'clwb(y);', 'sfence;', 'persist(x);', 'persist(y);', 'flush(x);', 'cas(w, 5, 6);'];
const SEQUELS = [
  ...['', 'g := 1;', 'y := 2;', 'xchg(w, 1);', 'a[0] := 1; a[1] := 1; persist(a);', 'fill(a, 1); persist(a);'],
  ...['a[0] := 1; persist(a[0]); a[1] := 1; flush(a[1]);', 'durable(x == 0 || y == 1);', 'assume(v == 0);'],
  ...['while (v == 0) {} g := 1;', 'assume(v == 1); g := 1;', 'assume(x == 1); g := 1;'],
];

/** One thread's reads and flushes are overtaken by another's writes, and it goes on in a way that shows which were. */
const overtaken = (model) => {
  const pick = (texts) => fc.constantFrom(...texts);
  const test = pick(['v == 0', 'v == 1', 'x == 0', 'x == 1', '!cas(v, 1, 1)', 'choose(0..2)']);
  const persists = fc.array(pick(PERSISTS), { maxLength: 2 }).map((statements) => statements.join(' '));
  const branch = template`if (${test}) { ${persists} } else { ${persists} }`;
  const reader = fc.oneof(
    template`if (${test}) { ${persists} if (${test}) { ${persists} ${pick(SEQUELS)} } }`,
    template`${branch} ${persists} ${branch} ${persists} ${pick(SEQUELS)}`,
  );
  const writer = template`${pick(['', 'x := 2;', 'y := 3;'])} ${pick(WRITES)} ${persists} ${pick(['', ...WRITES])}`;
  const threads = template`thread t { ${writer} }\nthread u${pick(['', '', '', '[i in 0..2]'])} { ${reader} }`;
  return unbiased(
    template`persistent x, y, a[2]; ghost g; volatile v, w; ${pick(OPTIONS.slice(0, 5))}\n${threads}`,
  ).map((text) => Object.assign(programOf(text, { model }), { [fc.toStringMethod]: () => text }));
};

test.each(['px86', 'psc'])('a thread that is overtaken loses no outcome under %s', (model) => {
  const wanted = fc.subarray(['crash', 'points', 'finished', 'final', 'durable'], { minLength: 1 });
  const property = fc.property(overtaken(model), wanted, (program, aspects) => {
    const options = { aspects, gaps: [1, 4] };
    const expected = within(10_000, (budget) => outcomesOf(plainSearch, program, { ...options, budget }));
    expect(outcomesOf(lazySearch, program, options)).toEqual(expected);
  });
  fc.assert(property, fuzzing(150));
});

test.each([
  ['flushes a line that is not clean', '', 'clwb(y);', 'sfence;'],
  ['fences', 'clwb(y);', 'clwb(y); sfence;', ''],
  ['fences after its flush', 'sfence; clwb(y);', 'clwb(y); sfence;', ''],
  ['flushes strongly', 'clwb(y);', 'flush(y);', ''],
])('a read stays ahead of a write if the thread otherwise %s', (_, stale, fresh, then) => {
  const program = programOf(`persistent y; ghost g; volatile v; thread t { y := 1; faa(v, 1); }
    thread u { assume(y == 1); if (v == 0) { ${stale} } else { ${fresh} } ${then} assume(v == 1); g := 1; }`);
  const [lazy, literal] = [lazySearch, operationalSearch].map((search) =>
    outcomesOf(search, program, { aspects: ['crash'] }),
  );
  expect(literal.crash).toHaveLength(4);
  expect(lazy).toEqual(literal);
});

test('a read stays ahead of a write if the thread otherwise makes another call', () => {
  const program = programOf(`volatile v; proc get(k) { assume(v == k); assume(v == 1); return 1; }
    spec S { state s; op get(k) { return k; } } linearizable S;
    thread t { faa(v, 1); } thread u { get(choose(0..2)); }`);
  expect(outcomesOf(lazySearch, program).linearizability).toEqual(['property 0 fails']);
});

test.each(['x := 1; clwb(x);', 'x := 1; clwb(x); sfence;', 'x := 1; persist(x); x := 0; persist(x);', 'flush(y);'])(
  'a thread that has ended stands for no other after %s',
  (body) => {
    const program = programOf(`persistent x, y; volatile v; thread t { y := 1; faa(v, 1); }
      thread u { if (choose(0..2)) { ${body} } else if (v == 1) { x := 1; } }`);
    expect(outcomesOf(lazySearch, program)).toEqual(outcomesOf(plainSearch, program));
  },
);

test('a thread that was overtaken does not fence early what it stores afterwards', () => {
  const program = programOf(`persistent x, y, z; thread t { xchg(x, 1); }
    thread u { if (x == 0 && x == 1) { y := 1; z := 1; persist(y); persist(z); } }`);
  const [lazy, literal] = [lazySearch, operationalSearch].map((search) =>
    outcomesOf(search, program, { aspects: ['crash'] }),
  );
  expect(literal.crash).toHaveLength(8);
  expect(lazy).toEqual(literal);
});

const withoutEarlySteps = (...args) => fastSearch(...args, { lazySteps: true, reductions: { earlySteps: false } });

test('early steps change no outcome, on programs that are too large for the other searches', () => {
  let [savings, total] = [0, 0];
  const statement = fc.constantFrom(...GUARDED_STATEMENTS);
  const body = fc.array(statement, { minLength: 2, maxLength: 4 }).map((statements) => statements.join(' '));
  const texts = fc
    .tuple(fc.constantFrom(...OPTIONS), body, body, fc.constantFrom(1, 2, 2, 3))
    .map(
      ([option, member, other, size]) =>
        `persistent x, y, a[2]; ghost g; volatile v, w; ${option}\nthread t[i in 0..${size}] { ${member} }\nthread u { ${other} }`,
    );
  const wanted = fc.subarray(aspectsOf('px86'), { minLength: 1 });
  const property = fc.property(texts, wanted, (text, aspects) => {
    const program = programOf(text);
    const search = (engine, onWitness?) =>
      within(20_000, (budget) => [outcomesOf(engine, program, { aspects, budget, onWitness }), budget.states]);
    const [expected, before] = search(withoutEarlySteps);
    fc.pre(expected.cuts.length === 0);
    let replays = 0;
    const [outcomes, after] = search(lazySearch, (...args) => replays++ % 31 === 0 && replaysOn(program)(...args));
    expect(outcomes).toEqual(expected);
    total++;
    if (after < before) savings++;
  });
  fc.assert(property, fuzzing(100));
  if (IS_KNOWN_SEED) expect(savings).toBeGreaterThan(total / 10);
});

test.each([
  [
    'a store, by a read two writes later',
    'thread t { faa(v, 1); x := 1; } thread b { while (v == 0) {} faa(w, 1); faa(w, 1); g := x + 1; }',
  ],
  [
    'a store, by a flush',
    'thread t { faa(v, 1); x := 1; faa(v, 1); } thread b { while (v == 0) {} faa(w, 1); clwb(x); while (v == 1) {} sfence; y := 1; }',
  ],
  [
    'a load, by a write two writes later',
    'thread t { faa(v, 1); g := x + 1; } thread b { while (v == 0) {} faa(w, 1); faa(w, 1); xchg(x, 1); }',
  ],
  [
    'a store, by one to its ordered line',
    'option ordered_lines; line x, y; thread t { faa(v, 1); x := 1; } thread b { while (v == 0) {} xchg(y, 1); }',
  ],
  ['a load, by a fill', 'thread t { faa(v, 1); g := a[0] + 1; } thread u { while (v == 0) {} faa(w, 1); fill(a, 2); }'],
  [
    'a load, by a write after the store before it',
    'thread t { faa(v, 1); w := 1; g := x + 1; } thread b { while (w == 0) {} xchg(x, 1); }',
  ],
  ...['faa(v, 1) == 0', 'faa(v, 1) == 1'].map((test) => [
    `a load, by a thread that has become equal, if ${test}`,
    `thread t[i in 0..2] { if (${test}) { while (w == 0) {} if (x != 0) { g := 1; } } else { while (v < 2) {} xchg(w, 1); } xchg(x, 1); }`,
  ]),
  ...[1, 2, 3].map((last) => [
    `a load, by a write after a cycle that ends with ${last}`,
    `thread t { let seen := 0; while (seen == 0) { seen := w; }
       ${[1, 2, 3].map((n) => `if (seen == ${n} && x != 0) { g := ${n}; }`).join(' ')} }
     thread b { let n := 1; while (true) { xchg(w, n); if (n == ${last} && choose(0..2) == 0) { break; } n := n % 3 + 1; } xchg(x, 1); }`,
  ]),
])('the claim of %s fails', (_, threads) => {
  const program = programOf(`persistent x, y, a[2]; ghost g; volatile v, w; ${threads}`);
  expect(outcomesOf(lazySearch, program)).toEqual(outcomesOf(plainSearch, program));
});

test.each(['', 'faa(w, 1);'])(
  'an early read covers no code with a value that comes too late for it, after %j',
  (step) => {
    const program = programOf(`volatile x, y, z, v, w; thread t { faa(v, 1); if (x == 5) { z := 1; } y := 1; }
    thread u { while (v == 0) {} ${step} while (y == 0) {} x := 5; }`);
    expect(outcomesOf(lazySearch, program)).toEqual(outcomesOf(operationalSearch, program));
  },
);

test('early steps end where there are too many distinct accesses to keep', () => {
  const program = programOf(`volatile count, go, seen;
    thread a { faa(go, 1); seen := count == 3000; }
    thread b { while (go == 0) {} for i in 0..3000 { faa(count, 1); } }`);
  expect(outcomesOf(lazySearch, program, { aspects: ['final'] }).final).toHaveLength(2);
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
