import { Budget } from '@afterimage/core';
import { replayTrace } from '@afterimage/reference';
import { advisors } from '@afterimage/repair';
import { expect, test } from 'vitest';
import { sourceOf } from '../../../test-support/repair.js';
import { findEndlessLoop } from '../src/endless-loop.js';
import { check, judge, listStates } from '../src/index.js';

/** Memory runs out after so many states. */
function upTo(states) {
  const budget = new Budget();
  const visit = budget.visit.bind(budget);
  const full = new Budget({ megabytes: 1 });
  return Object.assign(budget, { visit: () => (budget.states > states ? full.reserve(2 ** 30) : visit()) });
}

test.each([
  ['tso', 'while (go == 0) { faa(tries, 1); }', 'go := 1;'],
  ['rc11', 'while (go == 0) { faa(tries, 1); }', 'go := 1;'],
  ['ser', 'while (true) { transaction { tries := tries + 1; } }', 'transaction { go := 1; }'],
])('under %s, a search that never converges names its loop', (model, loop, other) => {
  const text = `model ${model}; volatile go, tries;\nthread b { ${other} }\nthread a {\n${loop} }\nfinal forbid go == 0;`;
  const { findings } = check(sourceOf(text), { budget: upTo(60), verdictsOnly: true });
  expect(findings).toMatchObject([
    { code: 'incomplete', message: expect.stringContaining('The loop on line 4 keeps making new states') },
  ]);
});

test.each([
  ['a wait beside a counting loop', 'thread w { while (x >= 0) {} }\nthread t { while (true) { faa(x, 1); } }', 2],
  ['an outer loop', 'thread t { while (true) {\nlet i := 0; while (i < 5) { i := i + 1; faa(x, 1); } } }', 1],
  [
    'a loop that another thread starts',
    'thread s { y := 1; }\nthread t { if (y == 1) { while (true) { faa(x, 1); } } }',
    2,
  ],
  ['a loop of recovery', 'thread s { y := 1; }\nrecovery { let i := 0; while (y == 1) { i := i + 1; x := i; } }', 2],
  ['no loop that repeats itself', 'thread t { while (true) { xchg(x, 1); xchg(x, 2); } }', undefined],
  ['no short loop', 'thread t { while (faa(x, 1) < 50) {} }', undefined],
])('the search for an endless loop finds %s', (_, threads, line) => {
  const text = `persistent x, y; ${threads}`;
  const { program, info } = sourceOf(text);
  const origin = findEndlessLoop(program);
  expect(origin === undefined ? origin : text.slice(0, info.origins[origin].span.start).split('\n').length).toBe(line);
});

test('a search that a limit has cut says how many crashes it did cover', () => {
  const text = 'persistent x; option restart; option crashes = unbounded; thread t { x := x + 1; } invariant x >= 0;';
  const [{ message }] = check(sourceOf(text), { budget: upTo(40), verdictsOnly: true }).findings;
  const crashes = Number(/It did cover every run with at most (\d+) crashes\./.exec(message)[1]);
  const bounded = sourceOf(text.replace('unbounded', crashes));
  expect(judge(bounded.program, { budget: new Budget() }).states).toBeLessThanOrEqual(41);
  expect(crashes).toBeGreaterThan(1);
});

test('a fault that needs no crash is shown without one', () => {
  const { findings } = check(sourceOf('persistent x; option restart; thread t { x := 1; assert(x == 2); }'), {
    budget: new Budget(),
  });
  expect(findings[0].message).toBe("This assertion can fail in 't'.");
});

test('a loop that reaches the cap of events under rc11 is named too', () => {
  const text = 'model rc11; volatile go, tries;\nthread a { while (go == 0) { faa(tries, 1); } }';
  expect(check(sourceOf(text), { budget: new Budget(), verdictsOnly: true }).findings).toMatchObject([
    { span: { line: 2 } },
  ]);
});

test.each(['tso', 'rc11'])('under %s, independent assumptions do not multiply the states', (model) => {
  const { program } = sourceOf(`model ${model}; volatile go[14];
    thread main { for i in 0..14 { go[i] := 1; } } thread w[i in 0..14] { assume(go[i] == 1); } final allow go[0] == 1;`);
  const { states, properties } = judge(program, { budget: new Budget() });
  expect([properties[0].holds, states < 1000]).toEqual([true, true]);
});

test('a fill takes no register for each cell', () => {
  const { program } = sourceOf(
    'persistent a[3000], flag; thread t { fill(a, 1); persist(a); flag := 1; } invariant flag <= a[7];',
  );
  expect(program.threads[0].code.registerCount).toBeLessThan(10);
  expect(judge(program, { budget: new Budget() }).properties[0].holds).toBe(true);
});

test('of many errors, few are told one by one', () => {
  const properties = Array.from({ length: 1000 }, (_, index) => `invariant x != 1 || y == ${index + 1};`);
  const { program } = sourceOf(`persistent x, y; thread t { x := 1; } ${properties.join(' ')}`);
  let told = 0;
  const verdicts = judge(program, { budget: new Budget(), onError: () => told++ });
  expect(verdicts.properties.every(({ holds }) => holds === false)).toBe(true);
  expect(told).toBeLessThan(500);
});

test('a list of states keeps to the memory limit, and its count stays exact', () => {
  const source = sourceOf('persistent a[100]; thread t { fill(a, 1); }');
  const table = listStates(source, { kind: 'crash' }, { budget: new Budget({ megabytes: 1 }) });
  expect(table).toMatchObject({
    status: 'incomplete',
    count: String(2n ** 100n),
    reason: 'the memory limit allows listing only 146 states',
  });
  expect(table.states).toHaveLength(146);
});

test.each([
  ['constant indices', 'pool[N - 1] := 1; flag := 1;', 'flag == 1 ==> pool[N - 1] == 1'],
  ['an index from a counter', 'let i := faa(next, 1); pool[i] := 1; flag := i;', 'flag != 0 ==> pool[flag] == 1'],
  ['an index past the first elements', 'let i := next + 70; pool[i] := 1; flag := i;', 'flag != 0 ==> pool[flag] == 1'],
  ['a formula that looks further than the code', 'flag := 90;', 'pool[flag] == 0'],
  ['an index that is out of range', 'pool[next - 5] := 1;', 'pool[flag - 1] == 0'],
  ['a slice', 'pool[40] := 1; clwb(pool[next..45]); sfence; flag := 1;', 'flag == 1 ==> pool[40] == 1'],
])('many cells give the findings of few, with %s', (_, body, invariant) => {
  const [few, many] = [200, 3000].map((size) => {
    const source = sourceOf(`const N = ${size}; persistent pool[N], flag; volatile next = 1;
      thread t { ${body} } invariant ${invariant};`);
    const { findings } = check(source, { budget: new Budget(), advisors });
    for (const { code, witness } of findings)
      if (code === 'crash-state')
        expect(replayTrace(source.program, witness).crash).toEqual(witness.steps.at(-1).memory);
    return findings.map(({ message, fixes }) =>
      `${message} ${fixes?.[0]?.title}`.replaceAll(size, 'N').replaceAll(size - 1, 'N - 1'),
    );
  });
  expect(many).toEqual(few);
});
