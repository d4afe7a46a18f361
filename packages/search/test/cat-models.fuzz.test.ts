import { hasFeature } from '@afterimage/core';
import { modelNamed } from '@afterimage/models';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { exampleModel, loweredUnder, outcomesIfSmall } from '../../../test-support/cat.js';
import { programOf } from '../../../test-support/compile.js';
import { fuzzing } from '../../../test-support/fuzz.js';
import { type Aspect, outcomesOf } from '../../../test-support/outcomes.js';
import {
  CONSISTENCY_FEATURES,
  CRASH_FEATURES,
  randomX86,
  unbiased,
  without,
} from '../../../test-support/random-x86.js';
import { catEngines, fastSearch } from '../src/index.js';

const ASPECTS: Aspect[] = [
  'crash',
  'final',
  'finished',
  'recovered',
  'durable',
  'points',
  'faults',
  'deadlock',
  'coverage',
];

test.each(['sc', 'tso', 'spso', 'ex86', 'psc', 'px86', 'px86man', 'pex86'])(
  '%s.cat gives the results of the built-in model',
  (name) => {
    const model = modelNamed(name);
    const common = without(hasFeature(model, 'crashes') ? CRASH_FEATURES : CONSISTENCY_FEATURES, 'spins');
    // What pex86.cat says at its top.
    const typed = [...without(common, 'eadr', 'restart'), 'memoryTypes' as const];
    const shapes = hasFeature(model, 'memory-types') ? [common, typed] : [common];
    const programs = fc.oneof(...shapes.map((features) => randomX86({ features, statements: 5 })));
    fc.assert(
      fc.property(unbiased(programs), (text) => {
        const { program } = loweredUnder(text, exampleModel(`${name}.cat`));
        const own = outcomesIfSmall(catEngines.fast, program, ASPECTS);
        expect(own).toEqual(outcomesOf(fastSearch, programOf(text, { model: name }), { aspects: ASPECTS }));
      }),
      fuzzing(8),
    );
  },
);

test.each([
  ['a ghost', 'persistent x; ghost acked; thread t { x := 1; flush(x); acked := 1; x := 2; }'],
  [
    'a cell that init sets',
    'persistent x; volatile v = 1; init { v := 2; } thread t { x := v; } recovery { x := v + 4; } option crashes = 2;',
  ],
  ['an allocator', 'persistent pool[3], root; thread t[k in 0..2] { let i := alloc(pool); pool[i] := 1; root := i; }'],
])('so does px86.cat with %s', (_, text) => {
  const own = outcomesOf(catEngines.fast, loweredUnder(text, exampleModel('px86.cat')).program, { aspects: ASPECTS });
  expect(own).toEqual(outcomesOf(fastSearch, programOf(text), { aspects: ASPECTS }));
});
