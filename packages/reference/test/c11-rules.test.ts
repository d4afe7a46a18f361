import { Budget, evaluate, type ModelName, UNROLL_CUT } from '@afterimage/core';
import { describe, expect, test } from 'vitest';
import { C11_MODELS, c11Outcomes, litmus } from '../../../test-support/c11.js';
import { loweredOf, programOf } from '../../../test-support/compile.js';

const ENGINES = ['fast', 'axiomatic'] as const;
const STRUCTURES = ['weakest', 'weakestmo', 'weakestmo_llvm'] as const;
const BEYOND_RC11 = ['promising', ...STRUCTURES] as const;

/** Under both searches, exactly the models of `allowedBy` reach the outcome, among those that fit the program. */
function checkOutcome(threads: string[], outcome: string, allowedBy: readonly ModelName[]): void {
  const text = litmus(threads, `final allow ${outcome};`);
  const {
    program: { properties },
    info: { fittingModels },
  } = loweredOf(text);
  const [property] = properties;
  if (property.kind !== 'final-allow') throw new Error('The outcome is an allow.');
  const meets = (row: string): boolean =>
    evaluate(property.formula, { registers: [], cell: (cell) => +row.split(',')[cell] }) !== 0;
  for (const engine of ENGINES) {
    const models = C11_MODELS.filter((model) => fittingModels.includes(model));
    const outcomes = models.map((model) => c11Outcomes(text, model, { engine }));
    expect(outcomes.flatMap(({ cuts }) => cuts)).toEqual([]);
    expect(
      models.filter((_, index) => outcomes[index].final.some(meets)),
      engine,
    ).toEqual(models.filter((model) => allowedBy.includes(model)));
  }
}

describe('consistency', () => {
  const stale = 'q.a == 1 && q.b == 0';
  test.each([
    ['relaxed accesses', 'y := 1;', 'let a := y;', C11_MODELS],
    ['a release alone', 'store(y, 1, rel);', 'let a := y;', C11_MODELS],
    ['release and acquire', 'store(y, 1, rel);', 'let a := load(y, acq);', []],
    ['two fences', 'fence(rel); y := 1;', 'let a := y; fence(acq);', []],
    ['fences the wrong way round', 'fence(acq); y := 1;', 'let a := y; fence(rel);', C11_MODELS],
    ['a later store of the releasing thread', 'store(y, 2, rel); y := 1;', 'let a := load(y, acq);', []],
    ['the two halves of updates', 'xchg(y, 1, acq_rel);', 'let a := faa(y, 0, acq_rel);', []],
    ['an acquiring update, which releases nothing', 'xchg(y, 1, acq);', 'let a := load(y, acq);', C11_MODELS],
    ['a failed cas, which still acquires', 'store(y, 1, rel);', 'let a := !cas(y, 0, 2, acq);', []],
  ] as const)('message passing with %s', (_, send, receive, allowedBy) =>
    checkOutcome([`x := 1; ${send}`, `${receive} let b := x;`], stale, allowedBy),
  );

  test('a release sequence goes on through an update of another thread, but not through its store', () => {
    const threads = (middle: string): string[] => [
      'x := 1; store(y, 5, rel);',
      'let a := load(y, acq); let b := x;',
      middle,
    ];
    checkOutcome(threads('cas(y, 5, 1);'), stale, []);
    checkOutcome(threads('if (y == 5) { y := 1; }'), stale, C11_MODELS);
  });

  test.each([
    ['acq_rel fences', (x: string, y: string) => `${x} := 1; fence(acq_rel); let a := ${y};`, C11_MODELS],
    ['sc fences', (x: string, y: string) => `${x} := 1; fence(sc); let a := ${y};`, []],
    ['sc accesses', (x: string, y: string) => `store(${x}, 1, sc); let a := load(${y}, sc);`, []],
    ['sc stores only', (x: string, y: string) => `store(${x}, 1, sc); let a := load(${y}, acq);`, C11_MODELS],
  ] as const)('store buffering with %s', (_, thread, allowedBy) =>
    checkOutcome([thread('x', 'y'), thread('y', 'x')], 'p.a == 0 && q.a == 0', allowedBy),
  );

  test('reads of one cell do not go back in time', () =>
    checkOutcome(['x := 1;', 'let a := x; let b := x;'], stale, []));

  test('nothing comes between the halves of an update', () => checkOutcome(['faa(x, 1);', 'faa(x, 1);'], 'x == 1', []));

  test('a choose does not order sc accesses', () =>
    checkOutcome(
      [
        'store(x, 1, sc); choose(0..1); store(x, 2, rel);',
        'let a := load(x, acq); let b := load(y, sc);',
        'store(y, 1, sc); let a := load(x, sc);',
      ],
      'q.a == 2 && q.b == 0 && r.a == 0',
      C11_MODELS,
    ));

  test('promising orders sc fences in time, which rc11 does not', () =>
    checkOutcome(
      ['z := 1; fence(sc); x := 1;', 'y := x;', 'let a := y; fence(sc); let b := z;'],
      'r.a == 1 && r.b == 0',
      ['rc11', ...STRUCTURES],
    ));
});

describe('load buffering', () => {
  const echo = 'x := y;';
  test.each([
    ['no dependency', 'y := 1;', BEYOND_RC11],
    ['a false data dependency', 'y := a * 0 + 1;', BEYOND_RC11],
    ['a false control dependency', 'if (a == 1) { y := a; } else { y := 1; }', BEYOND_RC11],
    ['a choice', 'y := choose(0..2);', BEYOND_RC11],
    ['a loop', 'let i := 0; while (i < 3) { i := i + 1; z := a; } y := i - 2;', BEYOND_RC11],
    ['an acquire fence', 'fence(acq); y := 1;', BEYOND_RC11],
    ['a release fence', 'fence(rel); y := 1;', STRUCTURES],
    ['an update that may find any value', 'y := faa(z, a) + 1;', STRUCTURES],
    ['a true dependency', 'y := a;', []],
    ['a branch that stops', 'assume(a == 1); y := 1;', []],
    ['a release store', 'store(y, 1, rel);', []],
    ['stores of different orders', 'if (a == 1) { y := 1; } else { store(y, 1, rel); }', []],
  ] as const)('with %s', (_, rest, allowedBy) => checkOutcome([`let a := x; ${rest}`, echo], 'p.a == 1', allowedBy));

  test('an execution cannot synchronise with a branch that is given up', () =>
    checkOutcome(['let a := x; fence(rel); y := 1;', 'x := load(y, acq);'], 'p.a == 1', []));

  test('GROUND: an abandoned branch cannot start a cycle', () =>
    checkOutcome(
      ['let a := x; y := a;', echo, 'let a := z; if (a == 0) { x := 1; }', 'z := 1;'],
      'p.a == 1 && r.a == 1',
      [],
    ));

  test('COH: only weakest lets branches disagree on the order of writes', () =>
    checkOutcome(
      ['x := 1; let a := x; if (a != 1) { y := 1; }', 'x := 2; let a := x; if (y == 1) { x := 3; }'],
      'p.a == 3 && q.a == 1',
      ['weakest'],
    ));

  test('NCFU: a branch cannot rest on two holders of one lock', () => {
    const threads = (order: string): string[] => [
      `let a := x; let got := cas(m, 0, 1, ${order}); if (a == 1 || (got && z == 1)) { y := 1; }`,
      echo,
      `if (cas(m, 0, 1, ${order})) { z := 1; }`,
    ];
    checkOutcome(threads('acq'), 'p.a == 1', ['weakest']);
    checkOutcome(threads('rlx'), 'p.a == 1', STRUCTURES);
  });

  test('NCFSC: a branch cannot rest on store buffering among sc accesses', () =>
    checkOutcome(
      [
        'let a := x; store(w, 1, sc); if (a == 1 || (load(z, sc) == 0 && m == 1)) { y := 1; }',
        echo,
        'store(z, 1, sc); if (load(w, sc) == 0) { m := 1; }',
      ],
      'p.a == 1',
      ['weakest'],
    ));

  test('VISJ: a write can be read once its own branch has caught up with the one that was given up', () =>
    checkOutcome(['cas(x, 1, 2, rel); let a := z; y := 1;', 'x := y; let a := x;'], 'q.a == 2', BEYOND_RC11));

  test('a promise can be needed on a cell that is on no cycle', () =>
    checkOutcome(
      ['let a := m; z := 1; let b := 0; if (a == 0) { y := 1; } else { b := x; y := b; }', 'x := y & z;', 'm := 1;'],
      'p.a == 1 && p.b == 1',
      BEYOND_RC11,
    ));

  test('a promise that nobody reads can keep a place', () =>
    checkOutcome(['let a := x; z := 1; if (z == 2) { y := 1; }', echo, 'z := 2;'], 'p.a == 1', BEYOND_RC11));

  test('an update can be promised along with what depends on it', () =>
    checkOutcome(['let a := x; y := faa(z, 1) + 1;', echo], 'p.a == 1', BEYOND_RC11));
});

describe.each(ENGINES)('findings (%s)', (engine) => {
  const outcomes = (model: ModelName, threads: string[], rest?: string) =>
    c11Outcomes(litmus(threads, rest), model, { engine });
  const raceKinds = (threads: string[]): string[] =>
    C11_MODELS.map((model) =>
      outcomes(model, threads)
        .races.map((line) => line.split(' ')[0])
        .join(),
    );

  test('races', () => {
    const [race, undef] = ['data-race', 'undefined-read'];
    expect(raceKinds(['store(x, 1, na);', 'x := 2;'])).toEqual([race, '', race, race, race]);
    expect(raceKinds(['x := 1;', 'load(x, na);'])).toEqual([race, '', race, race, undef]);
    expect(raceKinds(['load(x, na);', 'load(x, na);'])).toEqual(['', '', '', '', '']);
    expect(raceKinds(['lock(m); store(x, 1, na); unlock(m);', 'lock(m); load(x, na); unlock(m);'])).toEqual([
      '',
      '',
      '',
      '',
      '',
    ]);
    expect(raceKinds(['store(x, 1, na);', 'while (x != 5) {}'])).toEqual([race, '', race, race, undef]);
    const afterCycle = ['let a := x; y := 1; if (a) { store(z, 1, na); }', 'let a := y; x := 1; if (a) { z := 2; }'];
    expect(raceKinds(afterCycle)).toEqual(['', '', race, race, race]);
  });

  test.each(C11_MODELS)('a side branch or a certification has no faults and covers no code (%s)', (model) => {
    const threads = ['let a := x; if (a == 1) { assert(false); } y := a;', 'x := y; if (z == 9) { z := 1; }'];
    expect(outcomes(model, threads)).toEqual(outcomes('rc11', threads));
    expect(outcomes(model, threads).faults).toEqual([]);
  });

  test.each(C11_MODELS)('a fault after load buffering (%s)', (model) =>
    expect(outcomes(model, ['let a := x; y := 1; assert(a == 0);', 'x := y;']).faults).toHaveLength(
      model === 'rc11' ? 0 : 1,
    ),
  );

  test.each(C11_MODELS)('spin loops are finite, and wait for ever only on final values (%s)', (model) => {
    expect(outcomes(model, ['while (x == 0) {}', 'x := 1;'])).toMatchObject({
      final: ['0,1,0,0,0'],
      deadlock: [],
      cuts: [],
    });
    expect(outcomes(model, ['while (x == 0) {}', 'x := 1; x := 0;']).deadlock).toHaveLength(1);
    expect(outcomes(model, ['while (x == 0) {}', 'assume(false);']).deadlock).toEqual([]);
    expect(outcomes(model, ['while (true) {}'])).toMatchObject({ final: [], deadlock: ['deadlock'], cuts: [] });
    const locks = (a: string, b: string): string => `lock(${a}); lock(${b}); unlock(${b}); unlock(${a});`;
    expect(outcomes(model, [locks('m', 'w'), locks('w', 'm')]).deadlock).toHaveLength(1);
    expect(outcomes(model, [locks('m', 'w'), locks('m', 'w')]).deadlock).toEqual([]);
  });

  test.each(C11_MODELS)("'option unroll' cuts a loop that writes, but not one that spins (%s)", (model) => {
    expect(outcomes(model, ['while (x == 0) {}', 'x := 1;'], 'option unroll = 1;').cuts).toEqual([]);
    expect(outcomes(model, ['while (x == 0) { y := 1; }', 'x := 1;'], 'option unroll = 2;')).toMatchObject({
      cuts: [UNROLL_CUT],
      final: ['0,1,0,0,0', '0,1,1,0,0'],
    });
  });

  describe('the undefined value', () => {
    const after = (code: string) => outcomes('weakestmo_llvm', ['store(x, 1, na);', `let a := load(x, na); ${code}`]);
    const valuesOfY = (code: string): string[] =>
      [...new Set(after(code).final.map((row) => row.split(',')[2] || 'undef'))].sort();

    test.each([
      ['y := a;', ['0', '1', 'undef']],
      ['y := a * 0 + 4;', ['4', 'undef']],
      ['y := a / 1;', ['0', '1', 'undef']],
      ['y := a == 7 ? 2 : 3;', ['2', '3']],
      ['if (a != a) { y := 1; }', ['0', '1']],
      ['y := 0 && a;', ['0']],
      ['y := a > 5 && 1;', ['0', '1']],
      ['assume(a == 7); y := 3;', ['3']],
      ['faa(y, a);', ['0', '1', 'undef']],
      ['let won := cas(y, a + 2, 5); y := y + won;', ['0', '6']],
      ['let all[2] := [a, 2]; y := all[1];', ['2']],
    ])('%s', (code, values) => expect(valuesOfY(code)).toEqual(values));

    test.each(['y := 1 / (a + 1);', 'let all[2]; y := all[a];', 'let all[2]; all[a] := 1;', 'assert(a < 2);'])(
      '%s can fail',
      (code) => expect(after(code).faults).toHaveLength(1),
    );

    test('a read that is ordered after its write is defined', () =>
      expect(
        outcomes('weakestmo_llvm', ['store(x, 1, na); store(z, 1, rel);', 'assume(load(z, acq)); y := load(x, na);'])
          .final,
      ).toEqual(['0,1,1,1,0']));
  });
});

test.each(C11_MODELS)('the body of a spin loop counts as run, though the loop always ends (%s)', (model) => {
  const text = litmus(['while (x == 0) { let a := y; skip; }', 'x := 1;']);
  expect(c11Outcomes(text, model).coverage).toHaveLength(programOf(text).gapCount);
});

describe('under rc11, a test-and-set lock', () => {
  const holder = (order: string): string =>
    `while (xchg(m, 1, ${order})) {} store(x, load(x, na) + 1, na); store(m, 0, rel);`;

  test('needs no bound', () =>
    expect(c11Outcomes(litmus(Array<string>(3).fill(holder('acq'))), 'rc11')).toMatchObject({
      final: ['0,3,0,0,0'],
      races: [],
      deadlock: [],
      cuts: [],
    }));

  test('races unless it acquires', () =>
    expect(c11Outcomes(litmus([holder('rlx'), holder('rlx')]), 'rc11').races).not.toEqual([]));

  test('deadlocks if nobody releases it', () =>
    expect(c11Outcomes(litmus(Array<string>(3).fill('while (xchg(m, 1)) {}')), 'rc11')).toMatchObject({
      final: [],
      deadlock: ['deadlock'],
      cuts: [],
    }));

  test('is still cut by option unroll', () =>
    expect(c11Outcomes(litmus([holder('acq'), holder('acq')], 'option unroll = 2;'), 'rc11').cuts).toEqual([
      UNROLL_CUT,
    ]));
});

describe('caps', () => {
  test.each(C11_MODELS)('a loop that ends is not cut, however many rounds that takes (%s)', (model) =>
    expect(c11Outcomes(litmus(['while (faa(x, 1) < 40) {}']), model)).toMatchObject({
      final: ['0,41,0,0,0'],
      cuts: [],
    }),
  );

  test.each([
    ['while (true) { x := 1; }', /cap of 512 events in a loop/],
    ['let i := 0; while (true) { i := i + 1; assume(i != -1); }', /without shared accesses reached the cap/],
  ])('%s names its cap', (code, reason) =>
    expect(c11Outcomes(litmus([code]), 'weakestmo').cuts).toEqual([expect.stringMatching(reason)]),
  );

  test('endless loops in two threads stop at the cap on iterations, with what was found', () => {
    const outcomes = c11Outcomes(
      litmus(['while (y == 0) { x := 1; }', 'while (x == 0) { z := 1; } y := 1; y := 2; y := 0; y := 1;']),
      'rc11',
    );
    expect(outcomes.cuts).toEqual([expect.stringMatching(/a loop reached the cap of \d+ iterations/)]);
    expect(outcomes.final).toContain('0,1,1,1,0');
  });

  test('too many values are a cap too', () =>
    expect(c11Outcomes(litmus(['let a := x; y := choose(0..300);', 'x := y == 0;']), 'weakestmo').cuts).toEqual([
      expect.stringMatching(/cap of 256 possible values/),
    ]));

  test.each(C11_MODELS)('a limit stops the search (%s)', (model) => {
    const budget: Budget = new Budget({ cancelled: () => budget.states > 1000 });
    expect(() => c11Outcomes(litmus(['x := choose(0..2000000000);']), model, { budget })).toThrow('cancelled');
  });
});
