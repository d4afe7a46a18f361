import { findRaces, hasError, isClean, judge, listStates } from '@afterimage/checker';
import { Budget, type ModelName, type Program } from '@afterimage/core';
import { cheapestSet, type HittingClause, satisfies, totalCost } from '../src/hitting-set.js';
import { codeOf } from '../src/x86/code/code-of.js';
import { Insertion, isInserted } from '../src/x86/code/insertion.js';
import { allInstructions } from '../src/x86/code/rewrite.js';
import { CounterexampleGraph } from '../src/x86/counterexample/counterexample-graph.js';
import { allCandidates } from '../src/x86/search/candidates.js';
import { NoErrors, WHOLE_FILE } from '../src/x86/search/requirements.js';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { loweredOf, programOf } from '../../../test-support/compile.js';
import { fuzzing, IS_KNOWN_SEED } from '../../../test-support/fuzz.js';
import { manyStores, storeBuffering, withOddStatesForbidden } from '../../../test-support/random-bugs.js';
import { randomSpecs } from '../../../test-support/random-x86-specs.js';
import { CRASH_FEATURES, FEATURES, randomX86, without } from '../../../test-support/random-x86.js';
import { fixed, reportOf, sourceOf, stateFormulas, unlimited, verdictsOf } from '../../../test-support/repair.js';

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

const forAll = <T>(values: fc.Arbitrary<T>, runs: number, body: (value: T) => void, quickRuns?: number): void =>
  fc.assert(fc.property(values, body), { ...fuzzing(runs, quickRuns), endOnFailure: true });

describe.each(FAMILIES)('$name under $model', ({ name, model, programs }) => {
  const runs = name === 'random properties' ? 40 : 12;

  test('a repaired program checks clean, and fixing it again changes nothing', () => {
    let broken = 0;
    forAll(
      programs,
      runs,
      (text) => {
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
      },
      name === 'specs' ? runs : undefined,
    );
    if (IS_KNOWN_SEED) expect(broken).toBeGreaterThan(0);
  });

  test('insertions that a counterexample survives are no repair', () =>
    forAll(fc.tuple(programs, fc.infiniteStream(fc.noBias(fc.nat()))), runs, ([text, random]) => {
      const code = codeOf(sourceOf(text, { model }), unlimited());
      const { program } = code;
      const { examples } = new NoErrors(code, WHOLE_FILE, unlimited()).examine(program);
      const candidates = allCandidates(code, { flushes: true });
      const all = gapsOf(program).flatMap((gap) => candidates(gap, [...program.lines.keys()]));
      for (const example of examples) {
        const graph = new CounterexampleGraph(code, example, candidates, new Budget());
        const start = all.filter(() => random.next().value % all.length < 2);
        const demanded = graph.correctionSet(start);
        if (!demanded) continue;
        const others = all.filter((each) => !demanded.includes(each) && !mayFault(code, each));
        expect(hasError(judge(code.with(others), { ...unlimited(), stopAtFirstError: true }))).toBe(true);
      }
    }));
});

const gapsOf = (program: Program): number[] => [
  ...new Set(allInstructions(program).flatMap((each) => (each.op === 'gap' ? [each.gap] : []))),
];

/** Its runtime error would make any program fail. */
const mayFault = (code, insertion: Insertion): boolean =>
  insertion.place?.cell === undefined &&
  insertion.place?.text.includes('[') &&
  judge(code.with([insertion]), unlimited()).failures.some(({ origin }) => isInserted(origin));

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
    (clauses: HittingClause<(typeof items)[number]>[]) => {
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
    for (const { span, places } of reportOf(text).durablePoints!) {
      const statements = [loweredOf(text).info.statements.findIndex((each) => each.span.start === span.start)];
      const { columns, values } = listStates(loweredOf(text), { kind: 'point', statements }, unlimited());
      expect(places.filter((place) => values[columns.indexOf(place)].length > 1)).toEqual([]);
      marked += places.length;
    }
  });
  if (IS_KNOWN_SEED) expect(marked).toBeGreaterThan(0);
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
      expect(
        findRaces(codeOf(sourceOf(text), unlimited()).with(mapping), unlimited()).map(({ race }) => race.kind),
      ).not.toContain('strong-race');
      expect([status, minimal]).toEqual([hasStrongRace(text) ? 'fixed' : 'already-correct', true]);
      expect(hasStrongRace(source)).toBe(false);
      expect(cost).toBeLessThanOrEqual(totalCost(mapping));
      if (cost! > 0 && cost! < totalCost(mapping)) cheaper++;
    });
    if (IS_KNOWN_SEED) expect(cheaper).toBeGreaterThan(0);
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
    if (IS_KNOWN_SEED) expect(differed).toBeGreaterThan(0);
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
  return [...fences].map(([gap, kind]) => new Insertion(kind, gap, 0));
}
