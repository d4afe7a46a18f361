import { findRaces, listStates } from '@afterimage/checker';
import { applyEdits, type CompileOptions, type Finding } from '@afterimage/core';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { loweredOf, programOf } from '../../../test-support/compile.js';
import { fuzzing, IS_KNOWN_SEED } from '../../../test-support/fuzz.js';
import { CRASH_FEATURES, FEATURES, randomX86, without } from '../../../test-support/random-x86.js';
import { fixed, reportOf, stateFormulas, unlimited, verdictsOf } from '../../../test-support/repair.js';

const hintsOf = (text: string, options?: CompileOptions): Finding[] =>
  reportOf(text, options).findings.filter(({ code }) => code.startsWith('redundant-'));

/** The last fix of any hint removes all of them. */
const withoutWaste = (text: string, options?: CompileOptions): string =>
  applyEdits(text, hintsOf(text, options)[0]?.fixes?.at(-1)?.edits ?? []);

/** `«` and `»` enclose what goes. */
function checkWaste(marked: string): void {
  expect(withoutWaste(marked.replace(/[«»]/g, ''))).toBe(marked.replace(/«[^»]*»/g, ''));
}

const thread = (body: string): string => `persistent x, y; volatile v; thread t { ${body} }`;

describe('redundant', () => {
  test.each([
    ['a second flush', 'x := 1; flush(x); «flush(x); »y := 1;'],
    ['a flush of a clean line', '«clwb(y); »x := 1; clwb(x); sfence;'],
    ['a fence with nothing to wait for', 'x := 1; flush(x); «sfence; »y := 1;'],
    ['a fence before an update', 'x := 1; clwb(x); «sfence; »cas(y, 0, 1);'],
    ['a flush of DRAM', 'v := 1; «persist(v); »x := 1;'],
    ['a flush that never runs', 'if (false) { «flush(x); »} x := 1;'],
    ["not a flush that only the thread's end shows", 'x := 1; persist(x);'],
    ['nor one before an early return', 'x := 1; if (v == 0) { persist(x); return; }'],
  ])('%s', (_, body) => checkWaste(thread(body)));

  test('half of a persist', () => {
    const text = thread('x := 1; persist(x); cas(y, 0, 1);');
    expect(hintsOf(text).map(({ code, fixes }) => [code, fixes![0].title])).toEqual([
      ['redundant-fence', "Replace with 'clwb(x)'"],
    ]);
    expect(withoutWaste(text)).toBe(thread('x := 1; clwb(x); cas(y, 0, 1);'));
  });

  test('a line goes with its statement, but a comment stays', () =>
    checkWaste('persistent x;\r\nthread t {\r\n«  sfence; mfence;\r\n»  «sfence; »// why\r\n  x := 1;« sfence;»\r\n}'));

  test('not a fence that protects a race', () =>
    checkWaste('volatile x, y; thread a { x := 1; mfence; let r := y; «mfence; »} thread b { y := 1; }'));

  test('not a fence that a verdict needs', () =>
    checkWaste('persistent x; thread t { x := 1; persist(x); durable(x); «persist(x); »}'));

  test('nothing in recovery, unless a second crash can show what it is for', () => {
    const text = 'persistent x; thread t { x := 1; } recovery { sfence; }';
    expect([hintsOf(text).length, hintsOf(`option crashes = 2; ${text}`).length]).toEqual([0, 1]);
  });

  test('not a flush that only lacks its fence', () =>
    checkWaste(`${thread('x := 1; clwb(x); y := 1;« clwb(v);»')} invariant y ==> x;`));
});

describe('optimize', () => {
  const optimized = (text: string): unknown[] => {
    const { status, costBefore, cost, source } = fixed(text, 'optimize');
    return [status, costBefore, cost, source];
  };
  const ordered = (body: string): string => `${thread(body)} invariant y ==> x;`;

  test('weakens a flush and a fence, and deletes what no verdict needs', () =>
    expect(optimized(ordered('x := 1; flush(x); mfence; y := 1; persist(y);'))).toEqual([
      'fixed',
      12,
      3,
      ordered('x := 1; clwb(x); sfence; y := 1;'),
    ]));

  test('leaves the cheapest version alone', () => {
    const text = ordered('x := 1; flush(x); y := 1;');
    expect(optimized(text)).toEqual(['already-correct', 4, 4, text]);
  });

  test('does not let an allow be met that was not', () => {
    const text = `${thread('x := 1; persist(x); y := 1;')} crash allow y > x;`;
    expect(optimized(text)).toEqual(['already-correct', 3, 3, text]);
  });

  test('keeps the states of a file that has no verdict to keep', () =>
    expect(optimized(thread('x := 1; flush(x); sfence; y := 1;'))).toEqual([
      'fixed',
      6,
      4,
      thread('x := 1; flush(x); y := 1;'),
    ]));
});

describe.each([
  ['px86', CRASH_FEATURES],
  ['pex86', FEATURES],
] as const)('random programs under %s', (model, features) => {
  const options = { model };
  const verdicts = (text: string): unknown => {
    const { properties, failures } = verdictsOf(text, options);
    return [properties.map(({ holds }) => holds), [...new Set(failures.map(({ kind }) => kind))].sort()];
  };
  const forAll = (programs: fc.Arbitrary<string>, body: (text: string) => boolean): void => {
    let changed = 0;
    fc.assert(
      fc.property(programs, (text) => void (changed += +body(text))),
      { ...fuzzing(40), endOnFailure: true },
    );
    if (IS_KNOWN_SEED) expect(changed).toBeGreaterThan(0);
  };

  test('deleting every hinted instruction changes nothing that can be seen, and leaves no hint', () => {
    const behaviour = (text: string): unknown => {
      const lowered = loweredOf(text, options);
      return {
        verdicts: verdicts(text),
        crash: stateFormulas(lowered, 'crash'),
        final: stateFormulas(lowered, 'final'),
        alone: lowered.program.threads.length === 1 && listStates(lowered, { kind: 'finished' }, unlimited()).states,
      };
    };
    const strongRaces = (text: string): number =>
      findRaces(programOf(text, options), unlimited()).filter(({ race }) => race.kind === 'strong-race').length;
    forAll(randomX86({ features }), (text) => {
      const lean = withoutWaste(text, options);
      expect(behaviour(lean)).toEqual(behaviour(text));
      expect(strongRaces(lean)).toBeLessThanOrEqual(strongRaces(text));
      expect(hintsOf(lean, options)).toEqual([]);
      return lean !== text;
    });
  });

  test('optimizing keeps every verdict, and doing it twice changes nothing', () =>
    forAll(randomX86({ features: without(features, 'eadr') }), (text) => {
      const { status, source, cost, costBefore } = fixed(text, 'optimize', options);
      expect(status).toBe(cost! < costBefore! ? 'fixed' : 'already-correct');
      expect(verdicts(source)).toEqual(verdicts(text));
      expect(fixed(source, 'optimize', options)).toMatchObject({ status: 'already-correct', costBefore: cost });
      return status === 'fixed';
    }));
});
