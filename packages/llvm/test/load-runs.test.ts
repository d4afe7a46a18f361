import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fuzzing } from '../../../test-support/fuzz.js';
import { LoadRuns } from '../src/run/load-runs.js';
import type { Peek } from '../src/run/requests.js';

const CELLS = 4;

/** Each value decides which bytes it reads next. It ends at a multiple of 7. */
function chase(state: number, peek: Peek, most: number): { state: number; count: number } {
  let count = 0;
  for (; count < most && state % 7 !== 0; count++) {
    const value = peek(state % CELLS, 1 + (state % 3));
    if (value === undefined) break;
    state = (31 * state + value + count) % 1009;
  }
  return { state, count };
}

test('a remembered run of loads ends where the code would, whatever the memory and the bound', () => {
  const memory = fc.array(fc.constantFrom(0, 1, 2, undefined), { minLength: CELLS, maxLength: CELLS });
  const call = fc.tuple(fc.integer({ min: 1, max: 2 }), memory, fc.nat(12));
  let spared = 0;
  const property = fc.property(fc.array(call, { minLength: 100, maxLength: 200 }), (calls) => {
    const runs = new LoadRuns<number>((...given) => (spared--, chase(...given)));
    for (const [state, values, most] of calls) {
      const peek: Peek = (cell, mask) => values[cell] && values[cell] & mask;
      expect(runs.loadOn(state, peek, most)).toEqual(chase(state, peek, most));
      spared++;
    }
  });
  fc.assert(property, fuzzing(200));
  expect(spared).toBeGreaterThan(1000);
});
