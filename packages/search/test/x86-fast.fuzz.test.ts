import { Budget, hasFeature, type ModelName, type Search } from '@afterimage/core';
import { modelNamed } from '@afterimage/models';
import { operationalSearch } from '@afterimage/reference';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { programOf } from '../../../test-support/compile.js';
import { fuzzing } from '../../../test-support/fuzz.js';
import { outcomesOf } from '../../../test-support/outcomes.js';
import { randomPointers } from '../../../test-support/random-x86-pointers.js';
import { CRASH_FEATURES } from '../../../test-support/random-x86.js';
import { summaryOf } from '../../../test-support/verdicts.js';
import { replaysOn } from '../../../test-support/x86-witnesses.js';
import { judge, mergeVerdicts } from '../../checker/src/index.js';
import { fastSearch } from '../src/x86/index.js';
import { aspectsOf, NO_REDUCTIONS, programs, within } from './x86-programs.js';

const MODELS: ModelName[] = ['px86', 'px86man', 'psc', 'tso', 'sc', 'pex86', 'ex86', 'spso'];

describe.each(MODELS)('under %s', (model) => {
  test('the fast search sees what the literal machine sees', () => {
    const property = fc.property(
      programs(model, 5),
      fc.subarray(aspectsOf(model), { minLength: 1 }),
      (program, aspects) => {
        const options = { aspects, gaps: [1, 4] };
        const expected = within(15_000, (budget) => outcomesOf(operationalSearch, program, { ...options, budget }));
        fc.pre(expected.cuts.length === 0);
        expect(outcomesOf(fastSearch, program, options)).toEqual(expected);
      },
    );
    fc.assert(property, fuzzing(12));
  });

  test('verdicts from sliced boxes are those from the literal machine', () => {
    const property = fc.property(programs(model, 5), (program) => {
      const expected = within(15_000, (budget) => judge(program, { budget, engine: 'operational' }));
      fc.pre(expected.cuts.length === 0);
      expect(summaryOf(judge(program, { budget: new Budget() }))).toEqual(summaryOf(expected));
    });
    fc.assert(property, fuzzing(12));
  });

  test('the reductions change nothing on programs too large for the literal machine', () => {
    const property = fc.property(
      programs(model, 11),
      fc.subarray(aspectsOf(model), { minLength: 1 }),
      (program, aspects) => {
        const options = { aspects, gaps: [3, 7] };
        const expected = within(50_000, (budget) =>
          outcomesOf((...args) => fastSearch(...args, { reductions: NO_REDUCTIONS }), program, { ...options, budget }),
        );
        fc.pre(expected.cuts.length === 0);
        expect(outcomesOf(fastSearch, program, options)).toEqual(expected);
      },
    );
    fc.assert(property, fuzzing(20));
  });
});

describe.each(['px86', 'psc', 'tso', 'px86man'] as const)('private nodes under %s', (model) => {
  const features = hasFeature(modelNamed(model), 'crashes') ? CRASH_FEATURES : [];
  const withoutPrivacy: Search = (...args) => fastSearch(...args, { reductions: { privacy: false } });

  test.each([
    ['the literal machine', operationalSearch, 1, 10],
    ['the search that does not know of them', withoutPrivacy, 2, 150],
  ] as const)('hide nothing that %s sees', (_, reference, statements, runs) => {
    const aspects = aspectsOf(model).filter((aspect) => aspect !== 'points');
    const property = fc.property(randomPointers(features, statements), (text) => {
      const program = programOf(text, { model });
      const expected = within(5_000, (budget) => outcomesOf(reference, program, { aspects, budget }));
      expect(outcomesOf(fastSearch, program, { aspects })).toEqual(expected);
    });
    fc.assert(property, fuzzing(runs));
  });
});

test.each(['px86', 'psc', 'tso'] as const)('many threads lose nothing to the reductions under %s', (model) => {
  const statement = fc.constantFrom(
    'a[I] := a[I + 1] + 1;',
    'a[I + 1] := 1;',
    'flush(a[I]);',
    'xchg(a[I], 1);',
    'assert(a[I] == 0);',
    'while (a[I] == 0) {}',
  );
  const property = fc.property(fc.array(statement, { minLength: 7, maxLength: 7 }), (bodies) => {
    const threads = bodies.map((body, t) => `thread t${t} { ${body.replaceAll('I', String(t >> 1))} }`);
    const program = programOf(`persistent a[5]; ${threads.join(' ')}`, { model });
    const options = { aspects: aspectsOf(model).filter((aspect) => aspect !== 'points') };
    const expected = within(20_000, (budget) =>
      outcomesOf((...args) => fastSearch(...args, { reductions: NO_REDUCTIONS }), program, { ...options, budget }),
    );
    expect(outcomesOf(fastSearch, program, { ...options, onWitness: replaysOn(program) })).toEqual(expected);
  });
  fc.assert(property, fuzzing(3));
});

test('a witness that a share replays at the end of a run does not hide that end', () => {
  const program =
    programOf(`persistent x; thread a { clwb(x); faa(x, 1); } thread b { faa(x, 1); } thread c { faa(x, 1); }
    recovery { assert(x < 4); } crash allow x == 3; final forbid x == 3;`);
  const parts = [0, 1, 2].map((index) => judge(program, { budget: new Budget(), share: { index, count: 3 } }));
  expect(mergeVerdicts(program, parts).properties.map(({ holds }) => holds)).toEqual([true, false]);
});

test.each(['px86', 'pex86'] as const)('the shares of a search add up to the whole, under %s', (model) => {
  const update = fc.constantFrom(
    'faa(x, 1);',
    'xchg(x, 2);',
    'cas(x, 1, 0);',
    'lock(x);',
    'unlock(x);',
    'y := x;',
    'clwb(x);',
    'assert(x != 3);',
    'durable(x != 4);',
  );
  const contended = fc
    .array(fc.array(update, { minLength: 1, maxLength: 4 }), { minLength: 2, maxLength: 3 })
    .map((bodies) => bodies.map((body, t) => `thread t${t} { ${body.join(' ')} }`).join('\n'))
    .map(
      (threads) =>
        `persistent x, y;\n${threads}\nrecovery { assert(x != 1 || y != 3); }\ncrash allow x == 3 && y == 0; final allow y == 2; durable y == 4 ==> x == 4;`,
    );
  const any = fc.oneof(
    programs(model, 9),
    contended.map((text) => Object.assign(programOf(text, { model }), { [fc.toStringMethod]: () => text })),
  );
  const property = fc.property(any, (program) => {
    const whole = within(50_000, (budget) => judge(program, { budget }));
    const parts = [0, 1, 2].map((index) => judge(program, { budget: new Budget(), share: { index, count: 3 } }));
    expect(summaryOf(mergeVerdicts(program, parts))).toEqual(summaryOf(whole));
  });
  fc.assert(property, fuzzing(5));
});

test.each(['px86', 'px86man', 'psc', 'pex86'] as const)(
  'copy and fill keep every order that can be seen, under %s',
  (model) => {
    const bulk = fc.constantFrom(
      'fill(a, 1);',
      'fill(a[1..3], 2);',
      'copy(a[0..2], a[1..3]);',
      'fill(b, 3);',
      'fill(b[0..flag + 1], 3);',
      'copy(b, a[0..2]);',
    );
    const other = fc.constantFrom(
      'b[0] := a[2];',
      'assert(a[0] <= a[1]);',
      'a[1] := 3;',
      'persist(a[0]);',
      'clwb(a);',
      'flag := 1;',
      'mfence;',
      'sfence;',
      model === 'pex86' ? 'ntstore(a[1], 7);' : 'a[1] := 7;',
      'durable(a[0] <= a[2]);',
    );
    const layout = fc.constantFrom(
      '',
      '',
      'option ordered_lines; line a;',
      'option ordered_lines; line a[0], a[2], flag;',
      'option eadr;',
      'option ordered_lines; line a; option restart;',
      'option ordered_lines; line a; recovery { fill(a, 4); assert(b[0] != 3); } option crashes = 2;',
    );
    const texts = fc
      .tuple(layout, bulk, fc.array(fc.oneof(bulk, other), { maxLength: 2 }), fc.array(other, { maxLength: 2 }))
      .map(
        ([lines, first, rest, second]) =>
          `persistent a[3], b[2], flag; ${lines} thread s { ${first} ${rest.join(' ')} } thread t { ${second.join(' ')} }`,
      );
    const property = fc.property(texts, fc.boolean(), (text, nonTemporal) => {
      const program = programOf(text, { model });
      program.threads[0].code.instructions.forEach((each, pc, all) => {
        if (each.op === 'pick' && model === 'pex86')
          all.find(({ op }, at) => at > pc && op === 'store').nonTemporal = nonTemporal;
      });
      const options = {
        aspects: aspectsOf(model).filter((aspect) =>
          ['crash', 'final', 'finished', 'durable', 'faults', 'races'].includes(aspect),
        ),
      };
      const expected = within(2_500, (budget) => outcomesOf(operationalSearch, program, { ...options, budget }));
      expect(outcomesOf(fastSearch, program, { ...options, onWitness: replaysOn(program) })).toEqual(expected);
    });
    fc.assert(property, fuzzing(4));
  },
);

test.each(['px86', 'psc', 'pex86'] as const)(
  'a fill that turns out to have one cell has witnesses under %s',
  (model) => {
    const program = programOf(
      'option eadr; persistent a[2], n = 1; thread t { let count := n; a[1] := 1; fill(a[0..count], 1); }',
      { model },
    );
    const { crash } = outcomesOf(fastSearch, program, { aspects: ['crash'], onWitness: replaysOn(program) });
    expect(crash).toEqual(['0,0,1', '0,1,1', '1,1,1']);
  },
);

test.each([
  ['', 'ntcopy(a, ones); ntstore(a[1], 7);'],
  ['', 'ntcopy(a, ones); a[1] := 7;'],
  ['', 'ntcopy(a, ones); ones[2] := 2; clwb(a[2]); ntstore(a[1], 7);'],
  ['', 'ntcopy(a, ones); if (ones[0]) { ntstore(a[1], 7); }'],
  ['option eadr;', 'fill(a, 1); ntstore(a[1], 7);'],
])('a store to one cell of a bulk may pass the rest of it: %s %s', (option, body) => {
  const program = programOf(`${option} persistent a[3]; volatile ones[3] = 1; thread t { ${body} }`, {
    model: 'pex86',
  });
  const options = { aspects: ['crash', 'finished'] } as const;
  const found = outcomesOf(fastSearch, program, { ...options, onWitness: replaysOn(program) });
  expect(found).toEqual(outcomesOf(operationalSearch, program, options));
  expect(found.crash.some((state) => state.startsWith('0,7,0'))).toBe(true);
});
