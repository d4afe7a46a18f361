import { Budget, type CompileOptions, labelText, type Picture, type Report } from '@afterimage/core';
import { describe, expect, test } from 'vitest';
import { exampleModel, loweredUnder, type ModelFiles, RC11 } from '../../../test-support/cat.js';
import { check, failedCheckAdvisor, whyNot } from '../src/index.js';

const reportOf = (text: string, model: ModelFiles, budget = new Budget()): Report =>
  check({ ...loweredUnder(text, model), sources: [] }, { budget, advisors: [failedCheckAdvisor] });

const codesOf = (text: string, model: ModelFiles): string[] => reportOf(text, model).findings.map(({ code }) => code);

const PAIR = `persistent x, y;
  thread a { x := 1; let r := y; }
  thread b { y := 1; let r := x; }
  final allow a.r == 0 && b.r == 0;`;

const PUBLISH = `persistent data, flag;
  thread t { data := 1; flushopt(data); sfence; flag := 1; }
  invariant flag == 1 ==> data == 1;`;

function edgesOf(text: string, model: ModelFiles, options?: CompileOptions): string[] {
  const { program, info } = loweredUnder(text, model, options);
  const { nodes, edges } = whyNot(program, 0, { budget: new Budget() })!.diagram;
  const name = (node: number): string => labelText(info, nodes[node].lines[0]);
  return edges.map(({ from, to, relation, emphasis }) => `${emphasis ? '!' : ''}${name(from)} ${relation} ${name(to)}`);
}

describe('an outcome that is forbidden', () => {
  test.each([
    [
      'acyclic po | fr as order',
      "'order' rejects this candidate: it has the cycle W(x, 1) –po→ R(y, 0) –fr→ W(y, 1) –po→ R(x, 0) –fr→ W(x, 1).",
    ],
    [
      'let rec ob = po | fr | ob; ob\nirreflexive ob',
      'at my.cat:3 rejects this candidate: it has the cycle W(x, 1) –po→ R(y, 0) –fr→',
    ],
    ['empty fr; po as stale', "'stale' rejects this candidate: it has the pair R(y, 0) –fr→ W(y, 1) –po→ R(x, 0)."],
    ['empty domain fr as stale', "'stale' rejects this candidate: its set holds R(y, 0)."],
    ['~empty rf \\ (IW * R) as news', "'news' rejects this candidate: it asks for a pair, and there is none."],
    ['with t from linearisations(M, po | fr)', "The 'with' at my.cat:2 rejects"],
    ['procedure p() = acyclic po | fr end\nacyclic po\ncall p() as called', "'called' rejects"],
  ])('names the check of %j', (checks, remark) => {
    expect(reportOf(PAIR, `include "cos.cat"\n${checks}`).findings).toMatchObject([
      { code: 'unreachable', message: expect.stringContaining(remark) },
    ]);
  });

  test('has its cycle in the graph, a lost write too', () => {
    expect(edgesOf(PUBLISH, exampleModel('px86.cat')).filter((edge) => edge.startsWith('!'))).toEqual([
      '!W(data, 1) ppo FO(data)',
      '!FO(data) dtpo W(data, 1)',
    ]);
  });

  test('has the relations that the model or the user asks to be shown', () => {
    const model = 'include "cos.cat" let back = po^-1 and across = (R * R) & ext show back acyclic po | fr';
    expect(edgesOf(PAIR, model)).toContain('R(y, 0) back W(x, 1)');
    expect(edgesOf(PAIR, model).join()).not.toContain('across');
    expect(edgesOf(PAIR, model, { shown: ['across'] })).toContain('R(y, 0) across R(x, 0)');
    expect(() => edgesOf(PAIR, model, { shown: ['W'] })).toThrow("no relation 'W'");
  });
});

test('a witness shows each run, and what its crash has lost', () => {
  const text = `${PUBLISH.replace('sfence;', '').replace(/invariant.*/, '')} recovery { if (flag == 1) { assert(data == 1); } }`;
  const [finding] = reportOf(text, exampleModel('px86.cat')).findings;
  const {
    diagram: { nodes, crashes },
    blamed,
  } = finding.witness as Picture;
  expect(blamed).toEqual([0]);
  expect([finding.code, crashes.length]).toEqual(['assertion', 1]);
  expect(nodes.filter(({ column }) => column !== undefined).map(({ run, mark }) => [run, mark])).toEqual([
    [0, 'unpersisted'],
    [0, undefined],
    [0, 'persisted'],
    [1, undefined],
    [1, undefined],
  ]);
});

test('a model that mentions ACQ gives a program the events of C', () => {
  const text = (order: string): string =>
    `volatile d, f; thread a { store(d, 1, na); store(f, 1, rel); } thread b { if (load(f, ${order}) == 1) { let r := load(d, na); } }`;
  expect([codesOf(text('acq'), RC11), codesOf(text('rlx'), RC11)]).toEqual([[], ['data-race']]);
});

test('any undefined_unless that fails is an error', () => {
  expect(reportOf(PAIR, 'undefined_unless empty R as reads').findings).toMatchObject([
    { code: 'data-race', message: expect.stringContaining("check 'reads' fails") },
  ]);
});

describe('a search that is cut short says so', () => {
  const SC = exampleModel('sc.cat');
  const counting = (rounds: number): string =>
    `volatile x; thread t { while (x < ${rounds}) { x := x + 1; } } final forbid x == 9;`;
  const statusOf = (text: string, model: ModelFiles): string => reportOf(text, model).status;

  test('at the third round of a while', () => {
    expect([counting(2), counting(3), `option unroll = 3; ${counting(3)}`].map((text) => statusOf(text, SC))).toEqual([
      'complete',
      'incomplete',
      'complete',
    ]);
  });

  test('but not in a for loop whose bound comes from memory', () => {
    const text = 'volatile n = 3, x; thread t { n := n * 3; for i in 0..n { x := i; } } final allow x == 8;';
    expect(reportOf(text, SC)).toMatchObject({ status: 'complete', properties: [{ holds: true }] });
  });

  test('if only a longer run could pass', () => {
    const model = 'include "sc.cat" ~empty [W \\ IW]; po; [W]; po; [W]';
    expect(statusOf(counting(3), model)).toBe('incomplete');
  });

  test('if a run beyond the bound could cause itself', () => {
    const text = `volatile x, y;
      thread a { let n := 0; while (n < 3 && x == 1) { n := n + 1; } if (n == 3) { y := 1; } }
      thread b { if (y == 1) { x := 1; } }
      final forbid x == 1;`;
    expect([statusOf(text, SC), statusOf(text, 'acyclic po-loc | rf')]).toEqual(['complete', 'incomplete']);
  });

  test('if the model fails on a candidate', () => {
    expect(reportOf(PAIR, '\nassert empty W').findings).toMatchObject([
      { code: 'incomplete', message: expect.stringContaining('my.cat:2:1: This assertion fails') },
    ]);
  });

  test('if a limit ends an evaluation', () => {
    let polls = 0;
    const text = 'volatile x[12]; thread t { for i in 0..12 { x[i] := 1; } } final forbid x[0] == 1;';
    const budget = new Budget({ cancelled: () => ++polls > 100 });
    expect(reportOf(text, 'with r from linearisations(W, 0) empty r', budget).status).toBe('incomplete');
  });
});
