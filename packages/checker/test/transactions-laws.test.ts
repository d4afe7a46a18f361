import { ENGINES, type EngineName, type Picture, type Program } from '@afterimage/core';
import { isStronger, modelNamed, MODELS } from '@afterimage/models';
import { acyclic, closure, fromPairs, irreflexive, optional, seq, union } from '@afterimage/models/rules';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { programOf } from '../../../test-support/compile.js';
import { fuzzing, IS_KNOWN_SEED } from '../../../test-support/fuzz.js';
import { type Aspect, type Outcomes, outcomesOf } from '../../../test-support/outcomes.js';
import { randomHistories, randomTransactions } from '../../../test-support/random-transactions.js';
import { transactionEngines } from '../../search/src/transactions/index.js';

const WITHOUT_CRASHES = ['ser', 'si', 'psi', 'prefix', 'causal', 'read_atomic', 'anarchic'] as const;
const aspects: Aspect[] = ['crash', 'final', 'finished', 'recovered', 'durable', 'points', 'faults', 'deadlock'];

const outcomes = (engine: EngineName, program: Program): Outcomes =>
  outcomesOf(transactionEngines[engine], program, { aspects });

/** Few enough accesses for the literal engines to list every execution quickly. */
const small = (most: number) => (text: string) => (text.match(/\b[xyv]\b/g) ?? []).length - 3 <= most;

function expectAgreement(text: string, model: string): void {
  const [fast, ...literal] = ENGINES.map((engine) => outcomes(engine, programOf(text, { model })));
  expect(fast.cuts).toEqual([]);
  for (const other of literal) expect(other).toEqual(fast);
}

describe('the three engines agree', () => {
  test.each(WITHOUT_CRASHES)('under %s', (model) => {
    const programs = fc.oneof(randomTransactions(), randomHistories()).filter(small(model === 'anarchic' ? 5 : 9));
    fc.assert(
      fc.property(programs, (text) => expectAgreement(text, model)),
      fuzzing(30),
    );
  });

  test.each(WITHOUT_CRASHES)('on locks and waiting loops under %s', (model) => {
    const programs = randomTransactions({ waits: true }).filter(small(model === 'anarchic' ? 3 : 5));
    fc.assert(
      fc.property(programs, (text) => expectAgreement(text, model)),
      fuzzing(20),
    );
  });

  test('on crashes, points, recovery and restart under pser', () => {
    fc.assert(
      fc.property(randomTransactions({ crashes: true, waits: true }).filter(small(6)), (text) =>
        expectAgreement(text, 'pser'),
      ),
      fuzzing(40),
    );
  });
});

test('a stronger model has no outcome that a weaker one lacks, and no two models are the same', () => {
  const pairs = WITHOUT_CRASHES.flatMap((a) => WITHOUT_CRASHES.map((b) => [a, b] as const));
  const separated = new Set<string>();
  const programs = fc.oneof(randomTransactions({ waits: true }), randomHistories(), randomHistories());
  fc.assert(
    fc.property(programs.filter(small(10)), (text) => {
      const program = programOf(text);
      const seen = new Map(
        WITHOUT_CRASHES.map((model) => {
          const { final, faults } = outcomesOf(
            transactionEngines.fast,
            { ...program, model: MODELS[model] },
            { aspects: ['final', 'faults'] },
          );
          return [model, new Set([...final!, ...faults!])];
        }),
      );
      for (const [a, b] of pairs) {
        const extra = [...seen.get(a)!].filter((line) => !seen.get(b)!.has(line));
        if (isStronger(modelNamed(a), modelNamed(b))) expect(extra).toEqual([]);
        if (extra.length > 0) separated.add(`${a} ${b}`);
      }
    }),
    fuzzing(150),
  );
  const inseparable = pairs.filter(
    ([a, b]) => a !== b && !isStronger(modelNamed(a), modelNamed(b)) && !separated.has(`${a} ${b}`),
  );
  if (IS_KNOWN_SEED) expect(inseparable).toEqual([]);
});

/** Judges a witness by its drawn edges alone, with the conditions on dependencies. */
function isAllowed({ diagram }: Picture, model: string): boolean {
  const [po, wr, ww, nextRw] = ['po', 'wr', 'ww', 'rw'].map((name) =>
    fromPairs(
      diagram.nodes.length,
      diagram.edges.filter(({ relation }) => relation === name).map(({ from, to }) => [from, to] as const),
    ),
  );
  const c = union(closure(po), wr);
  const d = union(c, ww);
  const conditions = {
    ser: () => acyclic('', union(d, nextRw)),
    si: () => acyclic('', seq(d, optional(nextRw))),
    psi: () => irreflexive('', seq(closure(d), nextRw)),
    prefix: () => acyclic('', union(seq(c, optional(nextRw)), ww)),
    causal: () => irreflexive('', seq(closure(c), nextRw)),
    read_atomic: () => irreflexive('', seq(c, nextRw)),
  };
  return acyclic('', d).holds && conditions[model as keyof typeof conditions]().holds;
}

test.each(WITHOUT_CRASHES.slice(0, -1))(
  'under %s, a witness is allowed, and names an anomaly unless it is serial',
  (model) => {
    fc.assert(
      fc.property(fc.oneof(randomTransactions().filter(small(9)), randomHistories()), (text) => {
        outcomesOf(transactionEngines.fast, programOf(text, { model }), {
          aspects: ['final', 'faults'],
          onWitness(_aspect, _line, witness) {
            const picture = witness as Picture;
            expect(isAllowed(picture, model)).toBe(true);
            expect(picture.remark === undefined).toBe(isAllowed(picture, 'ser'));
          },
        });
      }),
      fuzzing(40),
    );
  },
);
