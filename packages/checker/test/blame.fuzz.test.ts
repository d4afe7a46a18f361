/** Which lost stores a failure is blamed on, against the literal machine started from what the crash would have left. */
import { check, judge } from '@afterimage/checker';
import { Budget, type Lowered, singleSource, type Trace } from '@afterimage/core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { loweredOf } from '../../../test-support/compile.js';
import { fuzzing, IS_KNOWN_SEED } from '../../../test-support/fuzz.js';
import { template } from '../../../test-support/random-x86.js';

function firstError(text: string): [Lowered, Trace | undefined] {
  const lowered = loweredOf(text);
  const { findings } = check({ ...lowered, sources: singleSource(text) }, { budget: new Budget(), verdictsOnly: true });
  return [lowered, findings[0]?.witness as Trace | undefined];
}

function blamedCells(text: string): string[] {
  const [{ info }, trace] = firstError(text);
  const stores = trace!.blamed!.map((store) => trace!.events[store]);
  return stores.map((store) => ('cell' in store ? info.cells[store.cell].name : store.kind));
}

const REGISTER = 'spec S { state s; op put(v) { s := v; } op get() { return s; } }';

test.each([
  [
    'an assertion',
    `thread t { hint := 1; data := 1; flag := 1; }
     recovery { let h := hint; if (flag == 1) { assert(data == 1); } let again := hint; }`,
    ['data'],
  ],
  [
    'an assertion that needs two, of which the witness reads one',
    `thread t { hint := 1; data := 1; more := 1; flag := 1; }
     recovery { let h := hint; if (flag == 1) { assert(data == 1 && more == 1); } }`,
    ['more', 'data'],
  ],
  [
    'an assertion that fails whatever persists',
    `thread t { hint := 1; flag := 1; }\nrecovery { if (flag == 1) { assert(hint == 2); } }`,
    [],
  ],
  [
    'a history',
    `${REGISTER}\nproc put(v) { hint := 1; data := v; }\nproc get() { let r := data; if (hint == 1) { more := 1; } return r; }
     thread t { put(1); }\nrecovery { get(); }\ndurable linearizable S;`,
    ['data'],
  ],
  [
    'the state after recovery',
    `thread t { hint := 1; data := 1; flag := 1; }\nrecovery { let h := hint; more := data; }
     recovered flag == 1 ==> more == 1;`,
    ['data'],
  ],
])('a harmless lost store is not blamed for %s', (_, text, cells) =>
  expect(blamedCells(`persistent hint, data, more, flag;\n${text}`)).toEqual(cells),
);

const cell = fc.constantFrom('a', 'b', 'c', 'd');
const value = fc.constantFrom(1, 1, 2);
const some = (statement: fc.Arbitrary<string>, most: number): fc.Arbitrary<string> =>
  fc.array(statement, { minLength: 2, maxLength: most, size: 'max' }).map((all) => all.join(' '));
const writing = some(fc.oneof({ weight: 5, arbitrary: template`${cell} := ${value};` }, template`flush(${cell});`), 6);
const recovering = some(
  fc.oneof(
    template`r := r + ${cell};`,
    template`if (${cell} == 0) { ${cell} := ${cell}; }`,
    template`if (${cell} != 0) { assert(${cell} != 0); }`,
    template`assert(${cell} <= ${cell} + ${cell});`,
  ),
  4,
);

test('recovery does not fail so with the blamed stores in NVM, and does fail without any one of them', () => {
  let blaming = 0;
  const holds = (thread: string, recovery: string): void => {
    const body = `let r := 0; ${recovery}`;
    const [{ info }, trace] = firstError(`persistent a, b, c, d;\nthread t { ${thread} }\nrecovery { ${body} }`);
    if (!trace) return;
    const { events, steps, blamed = [] } = trace;
    /** The columns of the assertions that fail. */
    const failuresWith = (stores: number[]): number[] => {
      const memory = [...steps.flatMap((step) => (step.kind === 'crash' ? step.memory : []))];
      for (const store of stores.toSorted((x, y) => x - y).map((each) => events[each]))
        if (store.kind === 'store') memory[store.cell] = store.value;
      const init = info.cells.map(({ name }, at) => `${name} := ${memory[at]};`).join(' ');
      const alone = loweredOf(`persistent a, b, c, d; init { ${init} }\nthread t { ${body} }`);
      const { failures } = judge(alone.program, { budget: new Budget(), engine: 'operational' });
      return failures.map(({ origin }) => alone.info.origins[origin].span.column);
    };
    const [failure] = failuresWith([]);
    const lost = [...events.keys()].filter((each) => events[each].kind === 'store' && events[each].run === 0);
    if (blamed.length === 0) return void expect(failuresWith(lost)).toEqual([failure]);
    blaming++;
    expect(failuresWith(blamed)).not.toContain(failure);
    for (const spared of blamed) expect(failuresWith(blamed.filter((each) => each !== spared))).not.toEqual([]);
  };
  fc.assert(fc.property(fc.noBias(writing), fc.noBias(recovering), holds), fuzzing(100));
  if (IS_KNOWN_SEED) expect(blaming).toBeGreaterThan(0);
});
