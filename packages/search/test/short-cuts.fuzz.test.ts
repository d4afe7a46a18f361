import { Budget, type Search } from '@afterimage/core';
import { operationalSearch } from '@afterimage/reference';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { programOf } from '../../../test-support/compile.js';
import { fuzzing, IS_KNOWN_SEED } from '../../../test-support/fuzz.js';
import { type Aspect, outcomesOf } from '../../../test-support/outcomes.js';
import { template } from '../../../test-support/random-x86.js';
import { replaysOn } from '../../../test-support/x86-witnesses.js';
import { fastSearch } from '../src/x86/index.js';
import { NO_REDUCTIONS, within } from './x86-programs.js';

const oneOf = fc.constantFrom;
const cell = oneOf('x', 'y', 'z');
const value = oneOf(0, 1, 2);
const store = template`${cell} := ${oneOf(1, 2)};`;
const barrier = fc.oneof(template`${oneOf('clwb', 'persist', 'flush')}(${cell});`, oneOf('sfence;', 'mfence;'));
const declarations = template`persistent x, y, z; volatile m; ${oneOf('', 'line x, y;', 'line x, y; option ordered_lines;')}`;

const some = (statement: fc.Arbitrary<string>, least: number, most: number): fc.Arbitrary<string> =>
  fc.array(statement, { minLength: least, maxLength: most, size: 'max' }).map((all) => all.join(' '));

describe.each(['px86', 'px86man', 'psc', 'pex86'] as const)('under %s', (model) => {
  test('a recovery on plain memory fails and hangs where that of the literal machine does', () => {
    const simple = fc.oneof(
      store,
      barrier,
      template`${cell} := ${cell} + 1;`,
      template`${oneOf('faa', 'xchg')}(${cell}, 1);`,
      template`cas(${cell}, ${value}, 2);`,
      template`assert(${cell} != ${oneOf(1, 2)} || ${cell} != ${value});`,
      template`while (${cell} == 2 && ${cell} == 1) { ${oneOf('', 'z := 0;', 'xchg(z, 1);')} }`,
    );
    const statement = fc.oneof(simple, template`if (${cell} == ${value}) { ${some(simple, 1, 2)} }`);
    const texts = template`${declarations} ${oneOf('', '', 'option crashes = 2;')}
      thread t { ${some(fc.oneof(store, store, barrier), 2, 5)} } recovery { ${some(statement, 1, 4)} }`;
    const aspects: Aspect[] = ['faults', 'deadlock', 'coverage'];
    const searched: Search = (...args) => fastSearch(...args, { reductions: { plainRecovery: false } });
    let sparedBesideAnError = 0;
    const property = fc.property(fc.noBias(texts), (text) => {
      const program = programOf(text, { model });
      const expected = within(10_000, (budget) => outcomesOf(operationalSearch, program, { aspects, budget }));
      fc.pre(expected.cuts.length === 0);
      const [fewer, more] = [new Budget(), new Budget()];
      const onWitness = replaysOn(program);
      expect(outcomesOf(fastSearch, program, { aspects, budget: fewer, onWitness })).toEqual(expected);
      outcomesOf(searched, program, { aspects, budget: more });
      if (fewer.states < more.states && expected.faults!.length + expected.deadlock!.length > 0) sparedBesideAnError++;
    });
    fc.assert(property, fuzzing(400));
    if (IS_KNOWN_SEED) expect(sparedBesideAnError).toBeGreaterThan(0);
  });

  test('while the others wait, points and fences show what the literal machine shows', () => {
    const point = template`durable(${cell} == ${value});`;
    const body = some(fc.oneof(store, store, barrier, point), 1, 3);
    const thread = fc.oneof(
      template`lock(m); ${body} ${barrier} ${point} ${oneOf('unlock(m);', 'unlock(m);', '')}`,
      template`${store} clwb(${cell}); lock(m); ${body} unlock(m);`,
      template`while (${cell} == 0) {} ${body}`,
    );
    const texts = template`${declarations} thread a { ${thread} } thread b { ${thread} }`;
    const aspects: Aspect[] = ['crash', 'durable', 'deadlock', 'final'];
    let withoutSearchAfterPoint = 0;
    const property = fc.property(fc.noBias(texts), (text) => {
      const program = programOf(text, { model });
      const expected = within(10_000, (budget) => outcomesOf(operationalSearch, program, { aspects, budget }));
      const runs = new Set<string>();
      const search: Search = (...args) => fastSearch(...args, { lazySteps: false, onState: (run) => runs.add(run) });
      expect(outcomesOf(search, program, { aspects, onWitness: replaysOn(program) })).toEqual(expected);
      if (expected.durable!.length > 0 && !runs.has('point')) withoutSearchAfterPoint++;
    });
    fc.assert(property, fuzzing(80));
    if (IS_KNOWN_SEED && model !== 'pex86') expect(withoutSearchAfterPoint).toBeGreaterThan(0);
  });

  test('long stretches of free steps lose nothing, before or after a store that ends a wait', () => {
    const copy = template`${cell} := ${cell} + 1;`;
    const persisted = template`${oneOf('x', 'y')} := 1; ${store} clwb(${cell}); sfence;`;
    const body = some(fc.oneof(store, copy, copy, persisted, template`durable(${cell} == ${value});`), 1, 2);
    const thread = fc.oneof(
      template`lock(m); ${body} ${body} unlock(m); ${body}`,
      template`while (${cell} == 0) {} ${body}`,
      template`${body} ${body}`,
    );
    const texts = template`${declarations} thread a { ${thread} } thread b { ${thread} }`;
    const aspects: Aspect[] = ['crash', 'durable', 'deadlock', 'final'];
    const unreduced: Search = (...args) =>
      fastSearch(...args, { reductions: { ...NO_REDUCTIONS, subsumption: false } });
    const stubborn: Search = (...args) => fastSearch(...args, { lazySteps: false });
    const property = fc.property(fc.noBias(texts), (text) => {
      const program = programOf(text, { model });
      const expected = within(10_000, (budget) => outcomesOf(unreduced, program, { aspects, budget }));
      expect(outcomesOf(stubborn, program, { aspects })).toEqual(expected);
    });
    fc.assert(property, fuzzing(300));
  });
});
