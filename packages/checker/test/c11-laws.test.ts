import { readFileSync } from 'node:fs';
import { Budget, LimitReached, type ModelName, type Picture } from '@afterimage/core';
import { buildEveryStructure, everyOrder } from '../../reference/src/c11/structures/search.js';
import { inRounds } from '../../reference/src/c11/context.js';
import type { OrderSearch, Relation } from '@afterimage/models/rules';
import { c11Engines } from '@afterimage/search';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { C11_MODELS, c11Outcomes, type C11Outcomes } from '../../../test-support/c11.js';
import { programOf } from '../../../test-support/compile.js';
import { fuzzing, IS_KNOWN_SEED } from '../../../test-support/fuzz.js';
import { outcomesOf } from '../../../test-support/outcomes.js';
import { type C11Features, c11Text, randomThreads } from '../../../test-support/random-c11.js';
import { derivedOrders } from '../../search/src/c11/derived-coherence.js';
import { growCandidates } from '../../search/src/c11/grow.js';
import { buildTowardsExecution } from '../../search/src/c11/justify.js';

const programs = (features: C11Features): fc.Arbitrary<string> =>
  fc.oneof(randomThreads({}), randomThreads(features), randomThreads(features)).map(c11Text);

const ATOMIC: C11Features = { updates: true, control: true, scFences: true };
const ALL: C11Features = { ...ATOMIC, nonAtomic: true, scAccesses: true };

/** Passes over the few programs that are too large for the plain search. */
function ifSmall<T>(search: (budget: Budget) => T): T {
  const budget: Budget = new Budget({ cancelled: () => budget.states > 10_000 });
  try {
    return search(budget);
  } catch (error) {
    fc.pre(!(error instanceof LimitReached));
    throw error;
  }
}

const plainOutcomes = (text: string, model: ModelName): C11Outcomes =>
  ifSmall((budget) => c11Outcomes(text, model, { engine: 'axiomatic', budget }));

function expectSubset(smaller: C11Outcomes, larger: C11Outcomes): void {
  expect(larger.final).toEqual(expect.arrayContaining(smaller.final));
  expect(larger.faults).toEqual(expect.arrayContaining(smaller.faults));
}

/** Each read has one source, of its own cell and value, and every number names something. */
function expectWellFormed({ diagram: { nodes, edges, columns }, frames }: Picture, model: ModelName): void {
  const link = model === 'rc11' || model === 'promising' ? 'rf' : 'jf';
  const contents = (node: number) =>
    nodes[node].lines[0].find((part) => typeof part === 'object' && 'valueIn' in part)!;
  for (const { from, to } of edges) expect([nodes[from], nodes[to]]).not.toContain(undefined);
  for (const { node } of frames) expect(nodes[node!].column).toBeLessThan(columns.length);
  nodes.forEach(({ lines }, read) => {
    if (lines[0][0] !== 'R ' || contents(read).value === null) return;
    const sources = edges.filter(({ to, relation }) => to === read && relation === link);
    expect(sources.map(({ from }) => contents(from))).toEqual([contents(read)]);
  });
}

test.each(C11_MODELS)('the fast search finds what the plain one does under %s', (model) =>
  fc.assert(
    fc.property(programs({ ...ALL, scAccesses: model !== 'promising' }), (text) => {
      const plain = plainOutcomes(text, model);
      expect(c11Outcomes(text, model, { onPicture: (_, picture) => expectWellFormed(picture, model) })).toEqual(plain);
    }),
    fuzzing(model === 'promising' ? 30 : 50),
  ),
);

test('under rc11, iterations that only write back what they read add nothing', () => {
  const loop = fc
    .tuple(
      fc.constantFrom('xchg(#, 1, @) == 1', 'faa(#, 0, @) == 0', 'cas(#, 0, 0, @)', 'xchg(#, 0, @) + z == 0'),
      fc.constantFrom('x', 'y'),
      fc.constantFrom('rlx', 'acq', 'rel', 'acq_rel', 'sc'),
    )
    .map(([test, cell, order]) => `while (${test.replace('#', cell).replace('@', order)}) {}`);
  fc.assert(
    fc.property(
      randomThreads({ ...ALL, control: false, nonAtomic: false }),
      loop,
      fc.nat(3),
      (threads, spin, place) => {
        const [first, second, ...others] = threads;
        const text = c11Text([
          [...first.toSpliced(place, 0, spin), 'load(w, na);'],
          ['store(w, 1, na);', ...second],
          ...others,
        ]);
        const { final, races } = ifSmall((budget) => c11Outcomes(`${text}option unroll = 3;`, 'rc11', { budget }));
        expect(c11Outcomes(text, 'rc11')).toMatchObject({ final, races, cuts: [] });
      },
    ),
    fuzzing(60),
  );
});

// Sharper than comparing outcomes, where another execution may make up for one that was missed.
test('the two searches for a structure agree on every cyclic execution', () => {
  const answers = new Set<boolean>();
  const compareSearches = inRounds((context) => {
    for (const X of growCandidates(context, 'cyclic')) {
      const exists = buildEveryStructure(context, X) !== undefined;
      expect(buildTowardsExecution(context, X) !== undefined).toBe(exists);
      answers.add(exists);
    }
  });
  fc.assert(
    fc.property(programs(ALL), fc.constantFrom('weakest', 'weakestmo', 'weakestmo_llvm'), (text, model) =>
      ifSmall((budget) => compareSearches(programOf(text, { model }), { cut: expect.unreachable }, budget)),
    ),
    fuzzing(100),
  );
  if (IS_KNOWN_SEED) expect(answers).toEqual(new Set([true, false]));
});

test("the derived coherence of a structure is the paper's, with the same orders", () => {
  const answers = new Set<boolean>();
  const keys = (orders: Iterable<Relation>) => [...orders].map(({ bits }) => bits.join()).sort();
  const compareRules = inRounds((context) => {
    const [literal, derived] = [everyOrder(context.budget), derivedOrders(new Budget())];
    const both: OrderSearch = {
      ...literal,
      isCoherent(...args) {
        const orders = keys(literal.coherentOrders(...args));
        expect(derived.isCoherent(...args)).toBe(orders.length > 0);
        if (orders.length > 0) expect(keys(derived.coherentOrders(...args))).toEqual(orders);
        answers.add(orders.length > 0);
        return orders.length > 0;
      },
    };
    for (const X of growCandidates(context, 'cyclic')) buildEveryStructure(context, X, both);
  });
  const compare = (text: string, budget: Budget) =>
    compareRules(programOf(text, { model: 'weakestmo' }), { cut: expect.unreachable }, budget);
  fc.assert(
    fc.property(programs(ALL), (text) => ifSmall((budget) => compare(text, budget))),
    fuzzing(60),
  );
  compare(readFileSync(new URL('../../../examples/c11/opposite-orders.pmem', import.meta.url), 'utf8'), new Budget());
  if (IS_KNOWN_SEED) expect(answers).toEqual(new Set([true, false]));
});

test('rc11 ⊆ weakestmo ⊆ weakest, and the first two often differ', () => {
  let differing = 0;
  fc.assert(
    fc.property(programs(ALL), (text) => {
      const [rc11, weakestmo, weakest] = (['rc11', 'weakestmo', 'weakest'] as const).map((model) =>
        c11Outcomes(text, model),
      );
      expectSubset(rc11, weakestmo);
      expectSubset(weakestmo, weakest);
      differing += Number(rc11.final.length < weakestmo.final.length);
    }),
    fuzzing(150),
  );
  if (IS_KNOWN_SEED) expect(differing).toBeGreaterThan(0);
});

const writesOneCellTwice = (text: string): boolean =>
  text.split('thread ').some((body) => /(?:store|faa|cas|xchg)\((\w+),.*(?:store|faa|cas|xchg)\(\1,/s.test(body));

test('where a thread writes one cell twice, promising can have a state that weakest lacks', () => {
  const text = `model rc11; volatile x, y, m;
    thread t0 { let a := 0; lock(m); store(y, 1, rlx); unlock(m); a := load(x, rlx); store(y, a, rlx); }
    thread t1 { let a := 0; a := faa(y, 1, acq_rel); store(x, 1, rel); }
    final allow y == 2 && t0.a == 1 && t1.a == 1;`;
  const weakest = c11Outcomes(text, 'weakest').final;
  expect(c11Outcomes(text, 'promising').final.filter((state) => !weakest.includes(state))).toEqual(['1,2,0,1,1']);
});

// With sc fences the first inclusion fails: see "promising orders sc fences in time" among the tests of the rules.
test('without na, rc11 ⊆ promising ⊆ weakest', () =>
  fc.assert(
    fc.property(programs(ATOMIC), (text) => {
      const promising = plainOutcomes(text, 'promising');
      if (!text.includes('fence(sc)')) expectSubset(c11Outcomes(text, 'rc11'), promising);
      if (!writesOneCellTwice(text)) expectSubset(promising, c11Outcomes(text, 'weakest'));
    }),
    fuzzing(60),
  ));

test('without na, weakestmo_llvm is weakestmo', () =>
  fc.assert(
    fc.property(programs({ ...ALL, nonAtomic: false }), (text) => {
      expect(c11Outcomes(text, 'weakestmo_llvm')).toEqual(c11Outcomes(text, 'weakestmo'));
    }),
    fuzzing(60),
  ));

test('all models agree if no candidate has a cycle or a race', () => {
  // Each thread's stores come before its loads, so no cycle can form.
  const storesFirst = randomThreads({ nonAtomic: true }).map((threads) =>
    c11Text(
      threads.map((body) => [
        ...body.filter((each) => !each.includes('load')),
        ...body.filter((each) => !each.includes('store') && each.includes('load')),
      ]),
    ),
  );
  fc.assert(
    fc.property(storesFirst, (text) => {
      const rc11 = plainOutcomes(text, 'rc11');
      fc.pre(rc11.races.length === 0);
      for (const model of C11_MODELS) expect(plainOutcomes(text, model)).toEqual(rc11);
    }),
    fuzzing(30),
  );
});

test.each(['rc11', 'weakestmo_llvm'])('under %s, a ghost has no race and no undefined value', (model) => {
  const text = 'volatile x; thread a { store(x, 1, na); } thread b { let r := load(x, na); } final allow b.r == 1;';
  const program = programOf(text, { model });
  const outcomes = (ghost?: true) =>
    outcomesOf(
      c11Engines.fast,
      { ...program, cells: [{ ...program.cells[0], ghost }] },
      { aspects: ['final', 'races'] },
    );
  expect(outcomes().races).toHaveLength(1);
  expect(outcomes(true)).toEqual({ final: ['1,0', '1,1'], races: [], cuts: [] });
});
