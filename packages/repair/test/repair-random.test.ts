import { findRaces, hasError, isClean, judge, listStates } from '@afterimage/checker';
import { NoErrors, WHOLE_FILE } from '../src/x86/goals.js';
import { cheapestSet, type Clause, satisfies } from '../src/hitting-set.js';
import { allInstructions, COSTS, type Insertion, totalCost, withInsertions } from '../src/x86/insertion.js';
import { fullMenu } from '../src/x86/menu.js';
import { Obstacle } from '../src/x86/obstacle.js';
import { type BarrierKind, Budget, constant, fixedAddress, type ModelName } from '@afterimage/core';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { loweredOf } from '../../../test-support/compile.js';
import { fuzzing } from '../../../test-support/fuzz.js';
import { manyStores, storeBuffering, withOddStatesForbidden } from '../../../test-support/random-bugs.js';
import { randomSpecs } from '../../../test-support/random-x86-specs.js';
import { CRASH_FEATURES, FEATURES, randomX86, without } from '../../../test-support/random-x86.js';
import { fixed, reportOf, stateFormulas, unlimited, verdictsOf } from '../../../test-support/repair.js';
import { joinProgram, type Program } from '../src/joined.js';

const programOf = (...given: Parameters<typeof loweredOf>) => joinProgram(loweredOf(...given));

const FAMILIES = [
  ...(['px86', 'psc', 'px86man', 'pex86', 'spso'] as const).map((model) => ({
    name: 'many stores',
    model,
    programs: withOddStatesForbidden(manyStores(model, 4), model),
  })),
  ...(['px86', 'px86man', 'tso'] as const).map((model) => ({
    name: 'store buffering',
    model,
    programs: withOddStatesForbidden(storeBuffering(), model),
  })),
  { name: 'random properties', model: 'px86', programs: randomX86({ features: CRASH_FEATURES }) },
  { name: 'random properties', model: 'pex86', programs: randomX86({ features: FEATURES }) },
  { name: 'specs', model: 'px86', programs: randomSpecs({ crashes: true }) },
] as const;

const forAll = <T>(values: fc.Arbitrary<T>, runs: number, body: (value: T) => void): void =>
  fc.assert(fc.property(values, body), { ...fuzzing(runs), endOnFailure: true });

describe.each(FAMILIES)('$name under $model', ({ name, model, programs }) => {
  const runs = name === 'random properties' ? 40 : 12;

  test('a repaired program checks clean, and fixing it again changes nothing', () => {
    let broken = 0;
    forAll(programs, runs, (text) => {
      const result = fixed(text, 'properties', { model });
      expect(result.status).not.toBe('incomplete');
      expect(result.status === 'already-correct').toBe(isClean(verdictsOf(text, { model })));
      if (result.status !== 'already-correct') broken++;
      if (result.status !== 'fixed') return;
      expect(result.minimal).toBe(true);
      expect(isClean(verdictsOf(result.source, { model }))).toBe(true);
      expect(fixed(result.source, 'properties', { model })).toMatchObject({
        status: 'already-correct',
        source: result.source,
      });
    });
    expect(broken).toBeGreaterThan(0);
  });

  test('insertions that a counterexample survives are no repair', () =>
    forAll(fc.tuple(programs, fc.infiniteStream(fc.noBias(fc.nat()))), runs, ([text, random]) => {
      const program = programOf(text, { model });
      const { examples } = new NoErrors(program, WHOLE_FILE, unlimited()).examine(program);
      const menu = fullMenu(program, 'properties');
      const all = gapsOf(program).flatMap((gap) => menu(gap, [...program.lines.keys()]));
      for (const example of examples) {
        const obstacle = new Obstacle(program, example, menu, new Budget());
        const start = all.filter(() => random.next().value % all.length < 2);
        const demanded = obstacle.demand(start);
        if (!demanded) continue;
        const others = all.filter((each) => !demanded.includes(each) && !mayFault(program, each));
        expect(hasError(judge(withInsertions(program, others), { ...unlimited(), stopAtFirstError: true }))).toBe(true);
      }
    }));
});

const gapsOf = (program: Program): number[] => [
  ...new Set(allInstructions(program).flatMap((each) => (each.op === 'gap' ? [each.gap] : []))),
];

/** Its runtime error would make any program fail. */
const mayFault = (program: Program, insertion: Insertion): boolean =>
  typeof insertion.target === 'string' &&
  insertion.target.includes('[') &&
  judge(withInsertions(program, [insertion]), unlimited()).failures.some(
    ({ origin }) => origin >= program.origins.length,
  );

describe.each(['px86', 'psc', 'px86man', 'pex86'] as const)('brute force under %s', (model) => {
  test('finds nothing cheaper', () =>
    forAll(withOddStatesForbidden(manyStores(model, 2), model), 3, (text) => {
      const { cost = Infinity } = fixed(text, 'properties', { model });
      const program = programOf(text, { model });
      for (const insertions of everySequence(program, Math.min(cost - 1, 3)))
        expect(isClean(judge(withInsertions(program, insertions), { ...unlimited(), stopAtFirstError: true }))).toBe(
          false,
        );
    }));
});

/** Every way to insert instructions up to a cost, in every order within a gap that a fence can tell apart. */
function* everySequence(program: Program, most: number): Iterable<Insertion[]> {
  const cells = program.lines.map(([cell]) => cell).filter((cell) => program.cells[cell].persistent);
  const atoms = gapsOf(program).flatMap((gap) => {
    const atom = (kind: BarrierKind, turn: number, target?: Insertion['target']): Insertion => {
      return { kind, gap, turn, target, cost: COSTS[kind], rank: 0 };
    };
    const mentions = allInstructions(program).flatMap((each) =>
      each.op === 'gap' && each.gap === gap ? each.targets : [],
    );
    const targets = [
      ...cells.map((cell) => ({ text: '', address: fixedAddress(cell), count: constant(1) })),
      ...new Set(
        mentions
          .filter(({ address, count }) => address.terms.length > 0 && count.kind === 'const')
          .map(({ text }) => text),
      ),
    ];
    return [
      atom('sfence', 1),
      ...targets.flatMap((target) => [atom('flushopt', 0, target), atom('flushopt', 2, target)]),
    ];
  });
  function* from(first: number, chosen: Insertion[]): Iterable<Insertion[]> {
    yield chosen;
    for (let index = first; index < atoms.length; index++) {
      const { cost, turn, gap } = atoms[index];
      const afterFence = chosen.some((each) => each.gap === gap && each.kind === 'sfence');
      if (totalCost(chosen) + cost <= most && (turn < 2 || afterFence))
        yield* from(index + 1, [...chosen, atoms[index]]);
    }
  }
  if (most >= 0) yield* from(0, []);
}

test('the hitting set is the cheapest of all subsets', () => {
  const items = Array.from({ length: 10 }, (_, rank) => ({ cost: [1, 1, 2, 4, 5][rank % 5], rank }));
  const some = (minLength: number, maxLength: number): fc.Arbitrary<typeof items> =>
    fc.shuffledSubarray(items, { minLength, maxLength });
  const clause = fc.oneof(
    { weight: 6, arbitrary: fc.record({ any: some(2, 4), when: fc.constant([]) }) },
    { weight: 1, arbitrary: fc.record({ any: some(0, 2), when: some(1, 2) }) },
  );
  const subsets = Array.from({ length: 2 ** items.length }, (_, bits) =>
    items.filter(({ rank }) => (bits >> rank) & 1),
  );
  forAll(
    fc.noBias(fc.array(clause, { maxLength: 16, size: 'max' })),
    300,
    (clauses: Clause<(typeof items)[number]>[]) => {
      const fits = (set: typeof items): boolean => clauses.every((each) => satisfies(set, each));
      const found = cheapestSet(clauses, Infinity, new Budget());
      expect(found ? totalCost(found) : Infinity).toBe(Math.min(...subsets.filter(fits).map(totalCost)));
      expect(!found || fits(found)).toBe(true);
    },
  );
});

test('a place that is marked as durable has one value in every NVM state there', () => {
  let marked = 0;
  const sequential = manyStores('pex86', 6).filter((text) => !/thread b|recovery/.test(text));
  forAll(sequential, 60, (text) => {
    const program = programOf(text);
    for (const { span, places } of reportOf(text).durablePoints!) {
      const statements = [program.statements.findIndex((each) => each.span.start === span.start)];
      const { columns, values } = listStates(loweredOf(text), { kind: 'point', statements }, unlimited());
      expect(places.filter((place) => values[columns.indexOf(place)].length > 1)).toEqual([]);
      marked += places.length;
    }
  });
  expect(marked).toBeGreaterThan(0);
});

describe('races', () => {
  const features = without(CRASH_FEATURES, 'properties', 'bulk', 'spins', 'branches');
  const programs = fc.oneof(randomX86({ features }), storeBuffering());
  const hasStrongRace = (text: string): boolean =>
    findRaces(programOf(text), unlimited()).some(({ race }) => race.kind === 'strong-race');

  test("a fix leaves no strong race, and is never dearer than the paper's mapping", () => {
    let cheaper = 0;
    forAll(programs, 40, (text) => {
      const program = programOf(text);
      const mapping = paperMapping(program);
      const { status, cost, source, minimal } = fixed(text, 'races');
      expect(findRaces(withInsertions(program, mapping), unlimited()).map(({ race }) => race.kind)).not.toContain(
        'strong-race',
      );
      expect([status, minimal]).toEqual([hasStrongRace(text) ? 'fixed' : 'already-correct', true]);
      expect(hasStrongRace(source)).toBe(false);
      expect(cost).toBeLessThanOrEqual(totalCost(mapping));
      if (cost! > 0 && cost! < totalCost(mapping)) cheaper++;
    });
    expect(cheaper).toBeGreaterThan(0);
  });

  test('without a strong race, px86 has the states of psc (Theorem 7.8)', () => {
    const states = (text: string, model: ModelName): string[][] =>
      (['crash', 'final'] as const).map((kind) => stateFormulas(loweredOf(text, { model }), kind));
    let differed = 0;
    forAll(programs, 40, (text) => {
      const { source } = fixed(text, 'races');
      expect(states(source, 'px86')).toEqual(states(source, 'psc'));
      if (String(states(text, 'px86')) !== String(states(text, 'psc'))) differed++;
    });
    expect(differed).toBeGreaterThan(0);
  });
});

/**
 * Taming x86-TSO Persistency, section 7.2, for code without loops: an `mfence` between a store and a load of another
 * cell, and an `sfence` between a store and a weak flush of another, unless an update or such a fence is there.
 */
function paperMapping({ threads }: Program): Insertion[] {
  const fences = new Map<number, 'sfence' | 'mfence'>();
  for (const { code } of threads) {
    let [gap, stored, fenced, branches] = [0, '', false, false];
    for (const each of code.instructions) {
      const elsewhere =
        'address' in each &&
        stored !== '' &&
        (stored !== JSON.stringify(each.address) || each.address.terms.length > 0);
      if (each.op === 'unless') branches = true;
      else if (each.op === 'gap') gap = each.gap;
      else if (each.op === 'store') [stored, fenced] = [JSON.stringify(each.address), false];
      else if (each.op === 'sfence') fenced = true;
      else if (each.op === 'mfence' || (each.op === 'update' && !branches)) stored = '';
      else if (each.op === 'load' && elsewhere) {
        fences.set(gap, 'mfence');
        stored = '';
      } else if (
        each.op === 'flush' &&
        !each.strong &&
        !fenced &&
        (elsewhere || (stored !== '' && each.count.kind === 'const' && each.count.value > 1))
      ) {
        if (!fences.has(gap)) fences.set(gap, 'sfence');
        fenced = true;
      }
    }
  }
  return [...fences].map(([gap, kind]) => ({ kind, gap, turn: 0, cost: COSTS[kind], rank: 0 }));
}
