import fc from 'fast-check';
import { expect, test } from 'vitest';
import { loweredUnder, outcomesIfSmall } from '../../../test-support/cat.js';
import { fuzzing } from '../../../test-support/fuzz.js';
import { outcomesOf } from '../../../test-support/outcomes.js';
import { randomModel } from '../../../test-support/random-cat.js';
import { randomX86, unbiased } from '../../../test-support/random-x86.js';
import { catEngines } from '../src/index.js';

const programs = unbiased(randomX86({ features: ['lines', 'rmw', 'branches'], threads: 2, statements: 4 }));

test('pruning changes no result, whatever the model', () => {
  fc.assert(
    fc.property(programs, randomModel({ crashes: true }), (text, model) => {
      const { program } = loweredUnder(text, model);
      const plain = outcomesIfSmall(catEngines.axiomatic, program);
      expect(outcomesOf(catEngines.fast, program)).toEqual(plain);
    }),
    fuzzing(60),
  );
});

test('compiling a model changes no result', () => {
  // A test that only a candidate can decide leaves the whole expression to the interpreter.
  const interpreted = (model: string): string =>
    model.replace(/^(~?(?:acyclic|irreflexive|empty)) (.*)$/gm, '$1 if rf = rf then $2 else 0');
  fc.assert(
    fc.property(programs, randomModel({ crashes: false }), (text, model) => {
      const [compiled, literal] = [model, interpreted(model)].map((each) => loweredUnder(text, each).program);
      const plain = outcomesIfSmall(catEngines.axiomatic, literal);
      expect(outcomesOf(catEngines.fast, compiled)).toEqual(plain);
    }),
    fuzzing(25),
  );
});
