import { Budget, LimitReached } from '@afterimage/core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { c11Outcomes } from '../../../test-support/c11.js';
import { fuzzing } from '../../../test-support/fuzz.js';
import { c11Text } from '../../../test-support/random-c11.js';

const WAITS = [
  'assume(load(#, @) == 1);',
  'a := load(#, @); assume(a != 0);',
  'assume(load(#, @) == 0);',
  'assume(cas(#, 1, 2, acq));',
  'while (load(#, @) == 0) {}',
  'while (load(#, @) == 0) { skip; }',
  'while (load(#, @) + load(y, rlx) < 2) {}',
  'lock(m);',
];
const OTHERS = [
  'store(#, 1, rlx);',
  'store(#, 1, rel);',
  'store(#, 1, sc);',
  'store(#, 0, rlx);',
  'b := faa(#, 0, rlx);',
  'b := load(#, @);',
  'assert(load(#, @) == 0);',
  'store(z, 1, na);',
  'assume(load(z, na) == 1);',
  'unlock(m);',
];

const statementOf = (forms: string[]): fc.Arbitrary<string> =>
  fc
    .tuple(fc.constantFrom(...forms), fc.constantFrom('x', 'x', 'y'), fc.constantFrom('rlx', 'acq', 'sc'))
    .map(([form, cell, order]) => form.replace('#', cell).replace('@', order));

const [wait, other] = [WAITS, OTHERS].map(statementOf);
const thread = fc.oneof(
  fc.tuple(wait),
  fc.tuple(wait, other),
  fc.array(other, { minLength: 1, maxLength: 2 }),
  fc.array(fc.oneof(wait, other), { minLength: 2, maxLength: 3 }),
);

test.each(['rc11', 'weakestmo', 'promising'] as const)(
  'under %s, threads that wait have the outcomes of the plain search',
  (model) =>
    fc.assert(
      fc.property(fc.array(thread, { minLength: 2, maxLength: 4 }).map(c11Text), (written) => {
        const text = model === 'promising' ? written.replaceAll(', sc)', ', rlx)') : written;
        const budget: Budget = new Budget({ cancelled: () => budget.states > 10_000 });
        try {
          const plain = c11Outcomes(text, model, { engine: 'axiomatic', budget });
          expect(c11Outcomes(text, model)).toEqual(plain);
        } catch (error) {
          fc.pre(!(error instanceof LimitReached));
          throw error;
        }
      }),
      fuzzing(model === 'rc11' ? 100 : 25),
    ),
);

const SETS = 'for i in 0..16 { go[i] := 1; }';
const [ASSUMES, SPINS] = ['assume(go[i] == 1);', 'while (go[i] == 0) {}'];

test.each([
  ['rc11', ASSUMES, SETS],
  ['rc11', SPINS, SETS],
  ['rc11', 'let seen := go[i]; assume(seen == 1);', SETS],
  ['rc11', `${ASSUMES} if (i == 0) { start := 1; }`, `assume(start == 0); ${SETS}`],
  ['rc11', ASSUMES, 'for i in 0..16 { go[15 - i] := 1; }'],
  ['weakestmo', ASSUMES, SETS],
  ['promising', ASSUMES, SETS],
  ['promising', SPINS, SETS],
] as const)('under %s, waits do not multiply in any order of threads: %s beside %s', (model, waits, sets) => {
  const threads = [`thread w[i in 0..16] { ${waits} }`, `thread main { ${sets} }`];
  for (const order of [threads, threads.toReversed()]) {
    const budget: Budget = new Budget({ cancelled: () => budget.states > 2000 });
    const text = `volatile go[16], start; ${order.join(' ')} final allow go[0] == 1;`;
    expect(c11Outcomes(text, model, { budget })).toMatchObject({ final: [expect.any(String)], deadlock: [], cuts: [] });
  }
});
