import { Budget, hasFeature, LimitReached, type ModelName, type Program } from '@afterimage/core';
import { modelNamed } from '@afterimage/models';
import fc from 'fast-check';
import { programOf } from '../../../test-support/compile.js';
import { ASPECTS, type Aspect } from '../../../test-support/outcomes.js';
import { randomHandoffs } from '../../../test-support/random-x86-handoffs.js';
import { randomSpecs } from '../../../test-support/random-x86-specs.js';
import { CONSISTENCY_FEATURES, CRASH_FEATURES, type Feature, randomX86 } from '../../../test-support/random-x86.js';

export const NO_REDUCTIONS = {
  partialOrder: false,
  privacy: false,
  symmetry: false,
  deadLocals: false,
  slicing: false,
  plainRecovery: false,
};

export function programs(model: ModelName, statements: number): fc.Arbitrary<Program> {
  const crashes = hasFeature(modelNamed(model), 'crashes');
  const types: Feature[] = hasFeature(modelNamed(model), 'memory-types') ? ['memoryTypes'] : [];
  const features = [...(crashes ? CRASH_FEATURES : CONSISTENCY_FEATURES), ...types];
  const general = randomX86({ features, statements });
  const texts = fc.oneof(general, general, randomHandoffs(features), randomSpecs({ crashes, calls: statements >> 1 }));
  return texts.map((text) => Object.assign(programOf(text, { model }), { [fc.toStringMethod]: () => text }));
}

/** Passes over a program on which the slow side would take too long. */
export function within<T>(states: number, run: (budget: Budget) => T): T {
  const budget: Budget = new Budget({ cancelled: () => budget.states > states });
  try {
    const result = run(budget);
    fc.pre(budget.states <= states);
    return result;
  } catch (error) {
    fc.pre(!(error instanceof LimitReached));
    throw error;
  }
}

export const aspectsOf = (model: ModelName): Aspect[] =>
  ASPECTS.filter((aspect) => aspect !== 'races' || model === 'psc');
