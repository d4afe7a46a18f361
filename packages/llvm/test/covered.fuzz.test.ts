import { Budget, type Executable, type Observer, untilGrown } from '@afterimage/core';
import { fastSearch } from '@afterimage/search';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fuzzing, IS_KNOWN_SEED } from '../../../test-support/fuzz.js';
import { faultLine, outcomesOf } from '../../../test-support/outcomes.js';
import { loadC } from '../../driver/src/clang/load.js';
import { within } from '../../search/test/x86-programs.js';
import { randomHarnesses } from './random-threads.js';

test('a search that is still learning says that it has covered one crash only once it has', async () => {
  let told = 0;
  const property = fc.asyncProperty(randomHarnesses(['px86']), async ({ compiled }) => {
    const compile = await loadC({ ...compiled, options: { ...compiled.options, crashes: 2 } });
    const { seen, expected } = untilGrown(() => {
      const program = compile([], {}, new Budget()).program as Executable;
      const faults = new Set<string>();
      let seen: string[] | undefined;
      const observer: Observer = {
        cut: () => {},
        fault: (fault) => faults.add(faultLine(fault)),
        covered: () => (seen ??= [...faults].sort()),
      };
      within(20_000, (budget) => fastSearch(program, observer, budget));
      const once = { ...program, options: { ...program.options, crashes: 1 } };
      return { seen, expected: outcomesOf(fastSearch, once, { aspects: ['faults'] }).faults };
    });
    if (seen === undefined) return;
    expect(seen).toEqual(expected);
    told++;
  });
  await fc.assert(property, fuzzing(40));
  if (IS_KNOWN_SEED) expect(told).toBeGreaterThan(2);
});
