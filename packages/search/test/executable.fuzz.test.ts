import { Budget, interpretersFor, localKey, WHOLE_CELL } from '@afterimage/core';
import { operationalSearch } from '@afterimage/reference';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { programOf } from '../../../test-support/compile.js';
import { fuzzing } from '../../../test-support/fuzz.js';
import { outcomesOf } from '../../../test-support/outcomes.js';
import { fastSearch } from '../src/index.js';
import { NO_REDUCTIONS, within } from './x86-programs.js';

const merge = (old, value, mask) =>
  [0, 1].reduce((word, byte) => word | (((mask >> byte) & 1 ? value : old) & (0xff << (8 * byte))), 0);

/**
 * The program as a front end would run it, with cells 0 and 1 as two bytes of cell 0, and nothing known of its future. A
 * load of `wordCell` reads both.
 */
function packed(program, wordCell = -1) {
  const threads = interpretersFor(program, { budget: new Budget() }).map((interpreter) => {
    const paused = (local) => {
      const { action } = local;
      const isByte = ['load', 'store', 'update'].includes(action.kind) && action.cell < 2;
      const [mask, shift] = [1 << action.cell, 8 * action.cell];
      const written = (old) => {
        const value = action.written((old >> shift) & 0xff);
        return value === undefined ? undefined : merge(old, value << shift, mask);
      };
      const byte = { cell: 0, mask, value: action.value << shift, written };
      const whole = action.cell === wordCell && { cell: 0 };
      return { local, action: { ...action, ...(isByte ? byte : whole) }, alone: program.threads.length === 1 };
    };
    const resume = ({ local, action: { kind, mask = WHOLE_CELL } }, value) =>
      paused(interpreter.resume(local, kind !== 'store' && mask < 3 ? (value >> (8 * (mask - 1))) & 0xff : value));
    return {
      start: () => paused(interpreter.start()),
      resume,
      keyOf: ({ local }) => localKey(local),
      loadOn(state, peek, most) {
        let count = 0;
        for (; count < most && state.action.kind === 'load' && peek(state.action.cell) !== undefined; count++)
          state = resume(state, peek(state.action.cell));
        return { state, count };
      },
    };
  });
  return {
    ...program,
    options: { ...program.options, orderedLines: false },
    threads: program.threads.map(() => ({ code: { instructions: [], registerCount: 0 } })),
    code: { threads, merge, hasNonTemporal: false, runsDiffer: true, endsWithMain: false },
  };
}

const unpacked = (line) => line.replace(/^(\d+),\d+/, (_, word) => `${word & 0xff},${word >> 8}`);

const statement = fc.constantFrom(
  ...[
    'a := 1;',
    'b := 1;',
    'a := 2;',
    'b := a;',
    'x := b;',
    'a := x;',
    'y := 1;',
    'x := 2;',
    'if (y == 1) { b := 2; }',
  ],
  ...['clwb(a);', 'flush(a);', 'persist(x);', 'sfence;', 'mfence;', 'xchg(y, 2);', 'if (cas(y, 0, 1)) { x := 1; }'],
  ...['assert(a <= b);', 'assert(x == 0 || a != 0);', 'while (b == 0) {}', 'if (a == 1) { clwb(x); y := 3; }'],
);

const texts = fc
  .tuple(fc.array(fc.array(statement, { minLength: 1, maxLength: 4 }), { minLength: 1, maxLength: 3 }), fc.boolean())
  .map(
    ([bodies, restarts]) =>
      `persistent a, b, x, y; line a, b; option ordered_lines; ${restarts && bodies.length < 3 ? 'option restart;' : ''}
       ${bodies.map((body, t) => `thread t${t} { ${body.join(' ')} }`).join('\n')}`,
  );

test.each(['px86', 'psc', 'px86man'])(
  "a front end's own code, with bytes, does what instructions do under %s",
  (model) => {
    const property = fc.property(texts, fc.boolean(), (text, asksFinal) => {
      const program = programOf(text, { model });
      const aspects = ['crash', 'faults', 'deadlock', ...(asksFinal ? ['final'] : [])];
      const budget = new Budget({ cancelled: () => budget.states > 2_000 });
      let expected;
      try {
        expected = outcomesOf(operationalSearch, program, { aspects, budget });
      } catch {
        fc.pre(false);
      }
      const onWitness = (aspect, line, { steps }) =>
        aspect === 'crash' && expect(steps.at(-1).memory.join()).toBe(line);
      const found = outcomesOf(fastSearch, packed(program), { aspects, onWitness });
      expect({ ...found, crash: found.crash.map(unpacked).sort(), final: found.final?.map(unpacked).sort() }).toEqual(
        expected,
      );
    });
    fc.assert(property, fuzzing(15));
  },
);

const byteStatement = fc.constantFrom(
  ...[
    'a := 1;',
    'b := 1;',
    'a := b + 1;',
    'b := a + 1;',
    'a := a + 2;',
    'x := b;',
    'b := x;',
    'x := a + 1;',
    'mfence;',
  ],
  ...['xchg(a, 3);', 'faa(b, 1);', 'if (cas(a, 1, 2)) { b := 4; }', 'if (!cas(b, 0, 2)) { x := 5; }'],
  ...['assert(a <= b);', 'assert(x == 0 || a != 0);', 'while (b == 0) {}', 'while (a == 0 && x == 0) {}'],
);

test.each(['tso', 'sc'])(
  'different bytes of a volatile word commute, and loads may be postponed, under %s',
  (model) => {
    const threads = fc.array(fc.array(byteStatement, { minLength: 1, maxLength: 3 }), { minLength: 2, maxLength: 4 });
    const property = fc.property(threads, fc.boolean(), fc.boolean(), (bodies, asksFinal, postponesAnyLoad) => {
      const text = `volatile a, b, x; ${bodies.map((body, t) => `thread t${t} { ${body.join(' ')} }`).join(' ')}`;
      const program = programOf(text, { model });
      const aspects = ['faults', 'deadlock', ...(asksFinal ? ['final'] : [])];
      const expected = within(4_000, (budget) => outcomesOf(operationalSearch, program, { aspects, budget }));
      const found = outcomesOf((...args) => fastSearch(...args, { postponesAnyLoad }), packed(program), { aspects });
      expect({ ...found, final: found.final?.map(unpacked).sort() }).toEqual(expected);
    });
    fc.assert(property, fuzzing(20));
  },
);

test.each(['tso', 'sc'])('lazy steps let a load of a word see every mixture of its bytes, under %s', (model) => {
  const writer = fc.array(fc.constantFrom('a := 1;', 'b := 1;', 'a := 2;', 'faa(b, 1);'), {
    minLength: 1,
    maxLength: 2,
  });
  const property = fc.property(writer, writer, fc.constantFrom(1, 2, 256, 257, 258, 512), (first, second, value) => {
    const text = `volatile a, b, word, go; thread reader { faa(go, 1); assert(word != ${value}); }
      ${[first, second].map((body, t) => `thread t${t} { while (go == 0) {} ${body.join(' ')} }`).join(' ')}`;
    const [found, expected] = [{ lazySteps: true }, { reductions: NO_REDUCTIONS }].map((options) =>
      outcomesOf((...args) => fastSearch(...args, options), packed(programOf(text, { model }), 2), {
        aspects: ['faults'],
      }),
    );
    expect(found).toEqual(expected);
  });
  fc.assert(property, fuzzing(200));
});

test('threads that use different bytes of a word do not multiply the states', () => {
  const count = (cell) => `for i in 0..9 { ${cell} := ${cell} + 1; }`;
  const program = programOf(`volatile a, b; thread s { ${count('a')} } thread t { ${count('b')} }`, { model: 'tso' });
  const budget = new Budget();
  expect(outcomesOf(fastSearch, packed(program), { aspects: ['final'], budget }).final.map(unpacked)).toEqual(['9,9']);
  expect(budget.states).toBeLessThan(10);
});

test.each([
  ['x := 1; y := 1;', []],
  ['y := 1; x := 1;', ['assertion']],
])('readers that cannot affect each other do not multiply the states of %s', (writes, faults) => {
  const readers = Array.from(
    { length: 10 },
    (_, t) => `thread r${t} { let f := y; let d := x; assert(${t < 9 ? 1 : 0} || f <= d); }`,
  );
  const program = packed(
    programOf(`volatile a, b, x, y; thread w { ${writes} } ${readers.join(' ')}`, { model: 'tso' }),
  );
  const budget = new Budget();
  const found = outcomesOf(fastSearch, program, { aspects: ['faults', 'deadlock'], budget });
  expect([found.faults.map((line) => line.split(' ')[0]), found.deadlock]).toEqual([faults, []]);
  expect(budget.states).toBeLessThan(3000);
});
