/** Threads that do the same change places. A search without any reduction judges. */
import { judge } from '@afterimage/checker';
import { Budget, type Executable, type Search, type Trace, untilGrown, type Witness } from '@afterimage/core';
import { type FastOptions, fastSearch } from '@afterimage/search';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fuzzing, IS_KNOWN_SEED } from '../../../test-support/fuzz.js';
import { type Aspect, outcomesOf } from '../../../test-support/outcomes.js';
import { summaryOf } from '../../../test-support/verdicts.js';
import { loadC } from '../../driver/src/clang/load.js';
import { NO_REDUCTIONS, within } from '../../search/test/x86-programs.js';
import { randomHarnesses } from './random-threads.js';
import { expectToReplay } from './replay.js';

const ASPECTS: Aspect[] = ['crash', 'faults', 'deadlock', 'linearizability', 'races'];

/** What the observer of `aspects` sees, or without any the verdicts. Each witness is replayed. */
const resultOf = (program: Executable, aspects: Aspect[], tuning: FastOptions) =>
  within(30_000, (budget) => {
    const replay = (witness: Witness | undefined) => witness && expectToReplay(program, witness as Trace);
    if (aspects.length > 0) {
      const search: Search = (...args) => fastSearch(...args, tuning);
      const seen = outcomesOf(search, program, { aspects, budget, onWitness: (_, __, witness) => replay(witness) });
      return { seen, states: budget.states };
    }
    const verdicts = judge(program, { budget, tuning });
    for (const { witness } of [...verdicts.properties, ...verdicts.failures, ...verdicts.deadlocks]) replay(witness);
    return { seen: summaryOf(verdicts), states: budget.states };
  });

test('families leave the outcomes as they are, and their witnesses are runs of the real threads', async () => {
  let [saved, runs] = [0, 0];
  const harnesses = randomHarnesses(['px86', 'px86', 'psc', 'px86man', 'pex86']);
  const questions = fc.oneof(fc.constant([]), fc.subarray(ASPECTS));
  const property = fc.asyncProperty(harnesses, questions, async ({ compiled }, aspects) => {
    const compile = await loadC(compiled);
    const [found, plain, expected] = untilGrown(() => {
      const program = compile([], {}, new Budget()).program as Executable;
      const asked = aspects.filter((aspect) => aspect !== 'races' || program.model.name === 'psc');
      return [{}, { symmetry: false }, NO_REDUCTIONS].map((reductions) => resultOf(program, asked, { reductions }));
    });
    expect(plain.seen).toEqual(expected.seen);
    expect(found.seen).toEqual(expected.seen);
    runs++;
    if (found.states < plain.states) saved++;
  });
  await fc.assert(property, fuzzing(60, 25));
  if (IS_KNOWN_SEED) expect(saved).toBeGreaterThan(runs / 10);
});
