import { Budget, type ModelName } from '@afterimage/core';
import { operationalSearch, replayTrace } from '@afterimage/reference';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { compileText, loweredOf } from '../../../test-support/compile.js';
import { fuzzing } from '../../../test-support/fuzz.js';
import { outcomesOf } from '../../../test-support/outcomes.js';
import { compare, type CompareOptions, type Comparison, verdictsByModel } from '../src/index.js';

const compared = (a: string, b: string, options: CompareOptions = {}): Comparison =>
  compare(loweredOf(a), loweredOf(b), { ...options, budget: new Budget() });

const extraOfB = ({ sections }: Comparison): string[] =>
  sections.flatMap(({ kind, onlyB }) => onlyB.states.map(({ state }) => `${kind} ${JSON.stringify(state)}`));

const FENCED = 'persistent x, y; thread t { x := 1; flush(x); y := 1; }';
const UNFENCED = 'persistent y, x; thread t { x := 1; y := 1; }';

describe('two programs', () => {
  test('columns are matched by name', () => {
    const comparison = compared(FENCED, UNFENCED);
    expect([comparison.verdict, extraOfB(comparison)]).toEqual(['adds', ['crash [0,1]']]);
    expect(compared(UNFENCED, FENCED).verdict).toBe('refines');
    expect(compared(FENCED, FENCED).verdict).toBe('equivalent');
  });

  test('a difference may lie outside the chosen columns or kinds', () => {
    expect(compared(FENCED, UNFENCED, { columns: ['y'] }).verdict).toBe('equivalent');
    expect(compared(FENCED, UNFENCED, { kinds: ['final'] }).verdict).toBe('equivalent');
  });

  test('recovery can hide a difference', () => {
    const recovery = 'recovery { if (y == 1) { x := 1; } }';
    expect(compared(FENCED + recovery, UNFENCED + recovery, { kinds: ['recovered'] }).verdict).toBe('equivalent');
  });

  test('differences too many to list are counted', () => {
    const stores = (flush: string): string => `persistent a[60]; thread t { for i in 0..60 { a[i] := 1; ${flush} } }`;
    const [{ onlyB }] = compared(stores('flush(a[i]);'), stores(''), { limit: 2 }).sections;
    expect([onlyB.count, onlyB.states.length]).toEqual([String(2n ** 60n - 61n), 2]);
  });

  test('what is left out, or stops a thread, is noted', () => {
    expect(compared('model sc; volatile x, z; thread t { assert(z); }', UNFENCED).notes).toEqual([
      expect.stringContaining("only 'px86' has crashes"),
      expect.stringMatching(/only A .*: z\.$/),
      expect.stringMatching(/only B .*: y\.$/),
      expect.stringContaining('In A, an assertion can fail on line 1'),
    ]);
  });

  test.each<[string, CompareOptions, string]>([
    [UNFENCED, { columns: ['z'] }, "A has no column 'z'"],
    [UNFENCED, { kinds: ['recovered'] }, "no 'recovery'"],
    [`model tso; ${UNFENCED}`, { kinds: ['crash'] }, "'tso' has no crashes"],
    ['persistent z; thread t { z := 1; }', {}, 'no column in common'],
  ])('%s with %j is refused', (b, options, reason) => {
    expect(compared(FENCED, b, options)).toMatchObject({ verdict: 'invalid', reason: expect.stringContaining(reason) });
  });
});

describe('a search that is cut short', () => {
  const counter = (bound: string): string => `${bound} persistent x; thread t { while (x < 3) { faa(x, 1); } }`;
  const [cut, whole] = [counter('option unroll = 1;'), counter('')];

  test('never shows that B refines A, nor that A lacks a state', () => {
    expect(compared(whole, cut)).toMatchObject({ verdict: 'unknown', status: 'incomplete' });
    const comparison = compared(cut, whole);
    expect([comparison.verdict, extraOfB(comparison)]).toEqual(['unknown', []]);
  });

  test('can still show that B adds a state', () => {
    expect(compared('persistent x; thread t { skip; }', cut)).toMatchObject({ verdict: 'adds', status: 'incomplete' });
  });

  test('by a limit says so', () => {
    const comparison = compare(loweredOf(whole), loweredOf(whole), { budget: new Budget({ seconds: 0 }) });
    expect(comparison).toMatchObject({ verdict: 'unknown', reason: expect.stringContaining('time limit') });
  });
});

describe('under C11', () => {
  const reader = (model: ModelName, body: string): string =>
    `model ${model}; volatile x, y; thread w { store(x, 1, na); } thread r { ${body} }`;

  test('a data race in B is an addition, and one in A allows everything', () => {
    const [quiet, racy] = [reader('weakestmo', 'y := 1;'), reader('weakestmo', 'let unused := load(x, na); y := 1;')];
    expect(compared(quiet, racy)).toMatchObject({
      verdict: 'adds',
      races: [{ side: 'B', race: { kind: 'data-race' } }],
    });
    expect(compared(racy, reader('weakestmo', 'y := 2;')).verdict).toBe('refines');
  });

  test('an undefined value in A covers any value, and one in B only itself', () => {
    const [undefinedValue, seven] = ['y := load(x, na);', 'y := 7;'].map((body) => reader('weakestmo_llvm', body));
    expect(compared(undefinedValue, seven).verdict).toBe('refines');
    expect(extraOfB(compared(seven, undefinedValue))).toContain('final [1,null]');
  });
});

test('on random programs, the differences are those of the literal machines, and each witness shows its state', () => {
  const cell = fc.constantFrom('x', 'y', 'z');
  const statement = fc
    .tuple(fc.nat(5), cell, cell)
    .map(
      ([form, a, b]) =>
        [`${a} := 1;`, `${a} := 2;`, `${a} := ${b} + 1;`, `flush(${a});`, `clwb(${a});`, 'sfence;'][form],
    );
  const body = fc.array(statement, { minLength: 1, maxLength: 3 }).map((list) => list.join(' '));
  const programs = fc
    .tuple(fc.constantFrom('', 'model psc;', 'option ordered_lines; line x, z;'), body, body)
    .map(([head, t, u]) => loweredOf(`${head} persistent x, y, z; thread t { ${t} } thread u { ${u} }`));
  fc.assert(
    fc.property(programs, programs, fc.subarray([0, 1, 2], { minLength: 1 }), (a, b, cells) => {
      const project = (row: readonly unknown[]): string => cells.map((cell) => row[cell]).join();
      const [ofA, ofB] = [a, b].map(({ program }) =>
        outcomesOf(operationalSearch, program, { aspects: ['crash', 'final'] }),
      );
      const { sections } = compare(a, b, {
        budget: new Budget(),
        columns: cells.map((cell) => 'xyz'[cell]),
        limit: Infinity,
      });
      expect(sections.map(({ kind }) => kind)).toEqual(['crash', 'final']);
      for (const { kind, onlyB } of sections) {
        const [inA, inB] = [ofA, ofB].map((each) => new Set(each[kind]!.map((line) => project(line.split(',')))));
        expect(onlyB.states.map(({ state }) => state.join()).sort()).toEqual(
          [...inB].filter((row) => !inA.has(row)).sort(),
        );
        for (const { state, witness } of onlyB.states)
          expect(witness?.kind === 'trace' && project(replayTrace(b.program, witness)[kind]!)).toBe(state.join());
      }
    }),
    fuzzing(60),
  );
});

describe('verdicts by model', () => {
  const byModel = (text: string): ReturnType<typeof verdictsByModel> =>
    verdictsByModel(loweredOf(text), (model) => compileText(text, { model }), { budget: new Budget() });
  const STORE_BUFFERING = `volatile x, y; thread t { x := 1; let r := y; } thread u { y := 1; let r := x; }`;

  test('cover every family that fits, and name the weakest transaction models that suffice', () => {
    const { rows, weakest } = byModel(`${STORE_BUFFERING} final forbid t.r + u.r == 0;`);
    expect(rows.filter(({ passes }) => passes).map(({ model }) => model)).toEqual([
      'psc',
      'pscfin',
      'sc',
      'spso',
      'pser',
      'ser',
      'si',
      'prefix',
    ]);
    expect(rows.find(({ model }) => model === 'rc11')).toMatchObject({ holds: [false], errors: ['final-state'] });
    expect(weakest).toEqual(['prefix']);
  });

  test('a model that has failed is searched on only for a property that is still open', () => {
    const rowOf = (properties: string): object => {
      const text = `volatile x[4]; thread t[i in 0..4] { for k in 0..15 { faa(x[i], 1); } } ${properties}`;
      const job = { budget: new Budget(), models: ['ser' as const] };
      return verdictsByModel(loweredOf(text), (model) => compileText(text, { model }), job).rows[0];
    };
    const failing = 'final forbid x[0] == 15;';
    expect(rowOf(failing)).toMatchObject({ status: 'incomplete', holds: [false], passes: false });
    expect(rowOf(`${failing} final forbid x[0] == 0;`)).toMatchObject({ status: 'complete', holds: [false, true] });
  });

  test('an undecided model is not among the weakest', () => {
    const { rows, weakest } = byModel(
      'model ser; option unroll = 1; volatile x; thread t { while (true) { x := 1; } }',
    );
    expect([new Set(rows.map(({ passes }) => passes)), weakest]).toEqual([new Set([null]), []]);
  });
});
