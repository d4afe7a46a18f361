import { Budget } from '@afterimage/core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { programOf } from '../../../test-support/compile.js';
import { fuzzing, IS_KNOWN_SEED } from '../../../test-support/fuzz.js';
import { afterCrashes } from '../../../test-support/random-recoveries.js';
import { summaryOf } from '../../../test-support/verdicts.js';
import { judge, mergeVerdicts } from '../../checker/src/index.js';
import { programs, within } from './x86-programs.js';

test.each(['px86', 'pex86'] as const)('the parts of a search with reruns add up to the whole, under %s', (model) => {
  const recovering = afterCrashes(3).map((text) =>
    Object.assign(programOf(text, { model }), { [fc.toStringMethod]: () => text }),
  );
  let divided = 0;
  const any = fc.oneof(programs(model, 9), recovering);
  const property = fc.property(any, fc.integer({ min: 2, max: 5 }), fc.boolean(), (given, count, lazySteps) => {
    const program = { ...given, options: { ...given.options, restart: true } };
    const whole = within(30_000, (budget) => judge(program, { budget }));
    const tuning = lazySteps ? { lazySteps } : undefined;
    const parts = [...Array(count).keys()].map((index) =>
      judge(program, { budget: new Budget(), share: { index, count }, tuning }),
    );
    fc.pre(whole.cuts.length === 0);
    expect(summaryOf(mergeVerdicts(program, parts))).toEqual(summaryOf(whole));
    if (new Set(parts.map(({ states }) => states)).size > 1) divided++;
  });
  fc.assert(property, fuzzing(40));
  if (IS_KNOWN_SEED) expect(divided).toBeGreaterThan(2);
});

test('shares that follow up different crashes still search the first run alike, since they must meet the same boxes', () => {
  const program = programOf(`persistent x, y;
    proc put(v) { x := v; y := v; persist(x); persist(y); }
    proc get(k) { let r := x; persist(x); return r; }
    spec S { state s; op put(v) { s := v; } op get(k) { return choose(0..4); } }
    thread t[i in 0..3] { if (choose(0..2)) { put(choose(1..4)); } else { get(choose(0..4)); } }
    recovery { get(y); put(3 - x); }
    durable linearizable S;`);
  const firstRuns = [0, 1, 2].map((index) => {
    const steps: number[] = [];
    const onState = (run, thread, origin) => run === 'first run' && steps.push(thread, origin);
    judge(program, { budget: new Budget(), share: { index, count: 3 }, tuning: { onState } });
    return steps.join();
  });
  expect(firstRuns[0].length).toBeGreaterThan(1000);
  expect(new Set(firstRuns).size).toBe(1);
});
