import {
  applyEdits,
  Budget,
  type CompileOptions,
  type EngineName,
  ENGINES,
  labelText,
  type Picture,
  type Report,
  singleSource,
} from '@afterimage/core';
import { readFileSync } from 'node:fs';
import { advisors } from '@afterimage/repair';
import { describe, expect, test } from 'vitest';
import { compileText, loweredOf } from '../../../test-support/compile.js';
import { sourceOf } from '../../../test-support/repair.js';
import { check, compare, listStates, verdictsByModel } from '../src/index.js';

const example = (name: string): string =>
  readFileSync(new URL(`../../../examples/transactions/${name}.pmem`, import.meta.url), 'utf8');

function reportOf(text: string, options: CompileOptions = {}, engine?: EngineName): Report {
  return check(sourceOf(text, options), { advisors, budget: new Budget(), engine });
}

const codesOf = ({ findings }: Report): string[] => findings.map(({ code }) => code);

describe.each([
  ['fractured-read', 'A fractured read', ['rw', 'wr'], 'read_atomic'],
  ['causality-violation', 'A causality violation', ['rw', 'wr', 'wr'], 'causal'],
  ['lost-update', 'A lost update', ['rw', 'ww'], 'psi'],
  ['fork-join', 'A lost update', ['rw', 'ww'], 'psi'],
  ['long-fork', 'A long fork', ['rw', 'rw', 'wr', 'wr'], 'prefix'],
  ['write-skew', 'A write skew', ['rw', 'rw'], 'ser'],
])('the example %s', (name, anomaly, cycle, weakest) => {
  const text = example(name);

  test.each(ENGINES)('has its anomaly named and its cycle drawn by the %s engine', (engine) => {
    const { findings } = reportOf(text, {}, engine);
    expect(findings).toMatchObject([{ code: 'final-state', message: expect.stringContaining(anomaly) }]);
    const { edges } = (findings[0].witness as Picture).diagram;
    expect(edges.flatMap(({ relation, emphasis }) => (emphasis ? [relation] : [])).sort()).toEqual(cycle);
  });

  test(`needs ${weakest}, and the quick fix switches to it`, () => {
    const { fixes } = reportOf(text).findings[0];
    expect(fixes!.map(({ title }) => title)).toEqual([`Switch to model '${weakest}'`]);
    expect(reportOf(applyEdits(text, fixes![0].edits))).toMatchObject({ model: weakest, findings: [] });
    const verdicts = verdictsByModel(loweredOf(text), (model) => compileText(text, { model }), {
      budget: new Budget(),
    });
    expect(verdicts.weakest).toEqual([weakest]);
  });
});

describe('the advice on a model', () => {
  const RACE = 'volatile x; thread t[i in 0..2] { transaction { x := x + 1; } }';

  test('can be a weaker one, declared below the opening comment', () => {
    const text = `// Counts.\r\n${RACE} final allow x == 1;`;
    const [fix] = reportOf(text).findings[0].fixes!;
    expect(applyEdits(text, fix.edits)).toBe(`// Counts.\r\nmodel anarchic;\r\n${RACE} final allow x == 1;`);
  });

  test('has no fix if the text declares that model already', () => {
    const [finding] = reportOf(`model psi; ${RACE} final forbid x == 1;`, { model: 'causal' }).findings;
    expect([finding.fixes, finding.message]).toEqual([undefined, expect.stringContaining("hold under 'psi'")]);
  });

  test('does not cure a deadlock by a model under which locks exclude nobody', () => {
    const { findings } = reportOf('model si; volatile m; thread t { lock(m); lock(m); } deadlock forbid;');
    expect(findings.map(({ code, fixes }) => [code, fixes])).toEqual([['deadlock', undefined]]);
  });

  test('is absent, like any anomaly, if a serial run is wrong too', () => {
    const [finding] = reportOf(`model causal; ${RACE} final forbid x > 0;`).findings;
    expect([finding.fixes, (finding.witness as Picture).remark]).toEqual([undefined, undefined]);
  });
});

describe.each(ENGINES)('the %s engine', (engine) => {
  const finals = (text: string): string[] =>
    listStates(loweredOf(text), { kind: 'final' }, { budget: new Budget(), engine }).states.map(String);

  test('checks the restart example', () => {
    expect(reportOf(example('restart'), {}, engine)).toMatchObject({ status: 'complete', findings: [] });
  });

  test('commits a transaction that is left early, and a nested one with the outer', () => {
    const text = `volatile x, y; proc f() { transaction { x := 1; transaction { y := 1; } return; } }
      thread t { f(); } thread u { transaction { assert(x == y); } }`;
    expect([finals(text), codesOf(reportOf(text, {}, engine))]).toEqual([['1,1'], []]);
  });

  test('commits nothing of a transaction that stops, and judges it as a reader', () => {
    const text = `model si; volatile x; thread t { transaction { x := 1; assert(false); } } thread u { assert(x == 0); }`;
    expect(reportOf(text, {}, engine).findings.filter(({ severity }) => severity === 'error')).toHaveLength(1);
  });

  test('orders nested and repeated forks', () => {
    const text = `model psi; volatile x;
      thread t { for i in 0..2 { parallel { faa(x, 1); } and { parallel { faa(x, 2); } and { skip; } } assert(x == 3 * i + 3); } }`;
    expect(finals(text)).toEqual(['6']);
  });

  test('follows a loop of choices inside a transaction to its end', () => {
    expect(finals('volatile x; thread t { transaction { while (choose(0..2)) { x := (x + 1) % 3; } } }')).toEqual([
      '0',
      '1',
      '2',
    ]);
  });

  test('finds a deadlock, but none where a thread only has to wait', () => {
    const waiter = 'model causal; volatile x; thread t { while (x == 0) {} }';
    expect(codesOf(reportOf(waiter, {}, engine))).toEqual(['deadlock']);
    expect(codesOf(reportOf(`${waiter} thread u { x := 1; }`, {}, engine))).toEqual([]);
  });

  test.each([
    ['prefix', 'lock(x);', []],
    ['si', 'lock(x);', ['deadlock']],
    ['si', 'transaction { while (x == 1) {} }', []],
    ['si', 'while (x == 1) {}', ['deadlock']],
  ])('under %s, judges whether %s can still finish on an old snapshot', (model, wait, codes) => {
    const text = `model ${model}; volatile x; thread t { ${wait} } thread u { x := 1; }`;
    expect(codesOf(reportOf(text, {}, engine))).toEqual(codes);
  });

  test('shows no write of a transaction at a point inside it, and all of them after it', () => {
    const program = loweredOf('persistent x, y; thread t { x := 1; transaction { y := 1; } }');
    const after = (statement: number): string[] =>
      listStates(program, { kind: 'point', statements: [statement] }, { budget: new Budget(), engine }).states.map(
        String,
      );
    expect([after(2), after(1)]).toEqual([['1,0'], ['1,1']]);
  });

  test('draws a crash between the runs of a witness', () => {
    const text =
      'model pser; persistent x, y; thread t { x := 1; y := 1; } recovery { transaction { assert(x == y); } }';
    const { diagram } = reportOf(text, {}, engine).findings[0].witness as Picture;
    expect(diagram.crashes.map((label) => labelText(loweredOf(text).info, label))).toEqual(['x = 1, y = 0']);
    expect(diagram.nodes.filter(({ column }) => column !== undefined)).toMatchObject([
      { run: 0, mark: 'persisted' },
      { run: 1 },
    ]);
  });
});

test('a loop that only the fast engine can follow leaves the others incomplete', () => {
  const text = 'model ser; volatile x; thread t { while (true) { x := 1; } }';
  expect(ENGINES.map((engine) => reportOf(text, {}, engine).status)).toEqual(['complete', 'incomplete', 'incomplete']);
});

/** Stops a search by the number of its states, so that the test does not depend on the machine. */
function reportWithin(states: number, text: string): Report {
  const budget: Budget = new Budget({ cancelled: () => budget.states > states });
  return check({ ...loweredOf(text), sources: singleSource(text) }, { budget, verdictsOnly: true });
}

test('under prefix, threads that take two locks in different orders are judged without listing executions', () => {
  const text = `model prefix; volatile m[2], n;
    proc bump(i) { lock(m[i]); lock(m[1 - i]); n := n + 1; unlock(m[1 - i]); unlock(m[i]); }
    thread t[i in 0..2] { bump(i); }
    thread u { lock(m[0]); n := n + 1; unlock(m[0]); }
    deadlock forbid;`;
  const report = reportWithin(5000, text);
  // Whoever took its first lock first can take the other on an old snapshot.
  expect(report).toMatchObject({ status: 'complete', findings: [] });
});

describe('a search that is too large to be breadth first', () => {
  const counters = (count: number): string =>
    `model ser; volatile x[4]; thread t[i in 0..4] { for k in 0..${count} { faa(x[i], 1); } }`;

  test('meets final states before a limit stops it', () => {
    const report = reportWithin(20_000, `${counters(30)} final forbid x[0] == 30;`);
    expect([report.status, report.properties[0].holds]).toEqual(['incomplete', false]);
  });

  test('still visits every state once, and finds a deadlock', () => {
    const report = reportWithin(Infinity, `${counters(11)} volatile m = 1; thread u { lock(m); } deadlock forbid;`);
    expect([report.stats.states, codesOf(report)]).toEqual([12 ** 4, ['deadlock']]);
  });
});

describe('PSER on Px86', () => {
  const againstSpec = (name: string): ReturnType<typeof compare> =>
    compare(loweredOf(example('pser-spec')), loweredOf(example(name)), { budget: new Budget(), kinds: ['recovered'] });

  test('as we read the figure, recovery can skip a log, leave half of one, or lose an update', () => {
    const { verdict, sections } = againstSpec('pser-on-px86');
    expect([verdict, sections[0].columns]).toEqual(['adds', ['cell[0]', 'cell[1]', 'done[0]', 'done[1]']]);
    const added = sections[0].onlyB.states.map(({ state }) => String(state));
    expect(added).toEqual(expect.arrayContaining(['0,0,1,0', '1,0,1,1', '1,1,1,1']));
  });

  test('the repaired variant leaves just the states of the specification', () => {
    expect(againstSpec('pser-on-px86-repaired')).toMatchObject({ verdict: 'equivalent', notes: [expect.any(String)] });
  });
});
