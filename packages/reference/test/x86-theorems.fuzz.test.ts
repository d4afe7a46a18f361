import { Budget, LimitReached, type ModelName, type Search } from '@afterimage/core';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { programOf } from '../../../test-support/compile.js';
import { fuzzing } from '../../../test-support/fuzz.js';
import { type Aspect, ASPECTS, type Outcomes, outcomesOf } from '../../../test-support/outcomes.js';
import { randomHandoffs } from '../../../test-support/random-x86-handoffs.js';
import {
  CONSISTENCY_FEATURES,
  CRASH_FEATURES,
  type Feature,
  FEATURES,
  randomX86,
  without,
} from '../../../test-support/random-x86.js';
import { randomSpecs } from '../../../test-support/random-x86-specs.js';
import { cross, fromOrders, minus, type Relation, union } from '../../models/src/relations/index.js';
import { searchByAxioms } from '../src/x86/axiomatic/search.js';
import { dptsoByPropagation } from '../../models/src/x86/axioms/dptso.js';
import { type X86Execution, INITIAL_THREAD } from '../../models/src/x86/axioms/execution.js';
import { totalOrders } from '../../models/src/combinations.js';
import { ppo, type Px86Variant } from '../../models/src/x86/axioms/px86.js';
import { axiomsUnder, px86Axiomatization } from '../../models/src/x86/axioms/px86-orders.js';
import { axiomaticSearch, operationalSearch } from '@afterimage/reference';

type Side = [model: ModelName, search: Search];

const machine = (model: ModelName): Side => [model, operationalSearch];
const axioms = (model: ModelName): Side => [model, axiomaticSearch];

const STATES: Aspect[] = ['crash', 'final'];
const ALL_BUT_RACES = ASPECTS.filter((aspect) => aspect !== 'races');
const MOST_STATES = 12_000;

const loopFree = (features: readonly Feature[], statements = 5): fc.Arbitrary<string> =>
  randomX86({ features: without(features, 'spins', 'properties'), statements });

/** A program with too many states is passed over. */
function outcomes(text: string, [model, search]: Side, aspects: Aspect[]): Outcomes {
  const budget: Budget = new Budget({ cancelled: () => budget.states > MOST_STATES });
  try {
    const found = outcomesOf(search, programOf(text, { model }), { aspects, gaps: [2], budget });
    expect(found.cuts).toEqual([]);
    return found;
  } catch (error) {
    fc.pre(!(error instanceof LimitReached));
    throw error;
  }
}

function checkEqual(programs: fc.Arbitrary<string>, runs: number, aspects: Aspect[], ...sides: Side[]): void {
  const property = fc.property(programs, (text) => {
    const [first, ...others] = sides.map((side) => outcomes(text, side, aspects));
    for (const other of others) expect(other).toEqual(first);
  });
  fc.assert(property, fuzzing(runs));
}

function checkRefines(programs: fc.Arbitrary<string>, runs: number, stronger: Side, weaker: Side): void {
  const property = fc.property(programs, (text) => {
    const [few, many] = [stronger, weaker].map((side) => outcomes(text, side, STATES));
    for (const aspect of STATES) expect(many[aspect]).toEqual(expect.arrayContaining(few[aspect]!));
  });
  fc.assert(property, fuzzing(runs));
}

describe('each machine equals its axioms', () => {
  const families: [string, ModelName[], readonly Feature[]][] = [
    ['Px86 = PTSOsyn = DPTSO', ['px86', 'ptsosyn'], CRASH_FEATURES],
    ['Px86man', ['px86man'], CRASH_FEATURES],
    ['PSC = PSCfin = DPSC', ['psc', 'pscfin'], CRASH_FEATURES],
    ['PEx86', ['pex86'], FEATURES],
    ['Ex86', ['ex86'], [...CONSISTENCY_FEATURES, 'memoryTypes']],
    ['TSO', ['tso'], CONSISTENCY_FEATURES],
    ['SC', ['sc'], CONSISTENCY_FEATURES],
    ['SPSO', ['spso'], CONSISTENCY_FEATURES],
  ];
  test.each(families)('%s', (_, models, features) => {
    const sides = [...models.map(machine), ...models.map(axioms)];
    checkEqual(loopFree(features), 8, ALL_BUT_RACES, ...sides);
    checkEqual(randomHandoffs(features), 12, STATES, ...sides);
  });

  test('in races', () =>
    checkEqual(loopFree(CRASH_FEATURES), 15, ['races'], machine('psc'), machine('pscfin'), axioms('psc')));
});

describe('equal machines agree beyond the axioms', () => {
  const pairs = [
    ['px86', 'ptsosyn'],
    ['psc', 'pscfin'],
    ['ptsosyn', 'pex86'],
  ] as const;
  test.each(pairs)('%s = %s with spin loops and specs', (a, b) => {
    const spinning = randomX86({ features: ['spins', 'locks', 'choose', 'recovery', 'restart'], statements: 4 });
    checkEqual(spinning, 10, [...STATES, 'deadlock', 'faults'], machine(a), machine(b));
    checkEqual(randomSpecs({ calls: 2 }), 8, ['linearizability'], machine(a), machine(b));
  });
});

describe('the axioms that ask for a total order', () => {
  test('DPTSO by propagation order (5.19) = DPTSO by modification order (5.26)', () => {
    const sides: Side[] = [axioms('ptsosyn'), ['ptsosyn', searchByAxioms(dptsoByPropagation)]];
    checkEqual(loopFree(without(CRASH_FEATURES, 'crashes', 'bulk', 'locks'), 4), 15, STATES, ...sides);
    checkEqual(randomHandoffs(CRASH_FEATURES), 15, STATES, ...sides);
  });

  test.each([
    ['px86', 'sim'],
    ['px86man', 'man'],
  ] as [ModelName, Px86Variant][])('%s finds a tso whenever there is one', (model, variant) => {
    const everyOrder = searchByAxioms({
      ...px86Axiomatization(variant),
      *persistency(G, crash) {
        for (const tso of totalOrders(G.E.members(), union(ppo(G, variant), G.mo, initialStoresFirst(G))))
          yield axiomsUnder(G, crash, tso, variant);
      },
    });
    checkEqual(randomHandoffs(CRASH_FEATURES), 8, ['crash'], axioms(model), [model, everyOrder]);
  });
});

describe('refinement', () => {
  test.each([
    ['psc', 'px86'],
    ['px86', 'px86man'],
  ] as const)('%s refines %s', (stronger, weaker) => {
    checkRefines(loopFree(CRASH_FEATURES), 15, machine(stronger), machine(weaker));
    checkRefines(randomHandoffs(CRASH_FEATURES), 30, axioms(stronger), axioms(weaker));
  });

  test('without a strong race, Px86 = PSC', () => {
    const programs = fc.oneof(loopFree(CRASH_FEATURES), randomHandoffs(CRASH_FEATURES));
    const isStrong = (race: string): boolean => race.startsWith('strong-race');
    const calm = fc.property(programs, (text) => {
      fc.pre(!outcomes(text, machine('psc'), ['races']).races!.some(isStrong));
      expect(outcomes(text, axioms('px86'), STATES)).toEqual(outcomes(text, axioms('psc'), STATES));
    });
    fc.assert(calm, fuzzing(60));
  });
});

describe('Ex86 on one memory type', () => {
  test.each([
    ['uc', 'sc'],
    ['wb', 'tso'],
    ['wt', 'tso'],
    ['wc', 'spso'],
  ] as const)('%s gives %s', (type, model) => {
    const programs = fc.oneof(loopFree(['rmw', 'branches', 'volatile'], 6), randomHandoffs(['rmw']));
    const property = fc.property(programs, (text) => {
      const typed = text.replace(/persistent|volatile/g, `$& ${type}`);
      expect(outcomes(typed, machine('ex86'), ['final'])).toEqual(outcomes(text, axioms(model), ['final']));
    });
    fc.assert(property, fuzzing(50));
  });
});

function initialStoresFirst({ E, where }: X86Execution): Relation {
  const initial = where(({ thread }) => thread === INITIAL_THREAD);
  return union(fromOrders(E.size, [initial.members()]), cross(initial, minus(E, initial)));
}
