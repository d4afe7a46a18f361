import { applyEdits, Budget, type ModelName, type RepairGoal, type RepairResult } from '@afterimage/core';
import { check, isClean, judge, type Source } from '@afterimage/checker';
import { advisors, fix } from '@afterimage/repair';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { c11Outcomes, litmus } from '../../../test-support/c11.js';
import { loweredOf, programOf } from '../../../test-support/compile.js';
import { fuzzing, IS_KNOWN_SEED } from '../../../test-support/fuzz.js';
import { c11Text, randomThreads } from '../../../test-support/random-c11.js';
import { type OrderChange, possibleChanges, withChanges } from '../src/c11/changes.js';
import { sourceOf as sourceUnder } from '../../../test-support/repair.js';

const sourceOf = (text: string, model?: ModelName): Source => sourceUnder(text, { model });

const fixed = (text: string, model?: ModelName, goal: RepairGoal = 'properties'): RepairResult =>
  fix(sourceOf(text, model), goal, { budget: new Budget() });

function checkFix(before: string[], rest: string, after: string[], model?: ModelName): void {
  expect(fixed(litmus(before, rest), model)).toMatchObject({
    status: 'fixed',
    minimal: true,
    source: litmus(after, rest),
  });
}

const STALE = 'final forbid q.a == 1 && q.b == 0;';
const MESSAGE_PASSING = ['x := 1; y := 1;', 'let a := y; let b := x;'];

test('message passing needs a release and an acquire', () =>
  checkFix(MESSAGE_PASSING, STALE, ['x := 1; store(y, 1, rel);', 'let a := load(y, acq); let b := x;']));

test('store buffering needs sc fences', () =>
  checkFix(
    ['x := 1; let a := y;', 'y := 1; let a := x;'],
    'final forbid p.a == 0 && q.a == 0;',
    ['x := 1; fence(sc); let a := y;', 'y := 1; fence(sc); let a := x;'],
    'promising',
  ));

test('a fence that is there is raised', () =>
  checkFix(['x := 1; fence(acq); y := 1;', 'let a := y; fence(acq); let b := x;'], STALE, [
    'x := 1; fence(acq_rel); y := 1;',
    'let a := y; fence(acq); let b := x;',
  ]));

test('load buffering needs one release', () =>
  checkFix(
    ['let a := x; y := 1;', 'x := y;'],
    'final forbid p.a == 1;',
    ['let a := x; store(y, 1, rel);', 'x := y;'],
    'weakestmo',
  ));

test('a race is removed by synchronising, or else by making both accesses atomic', () => {
  const receiver = (load: string): string => `while (${load} == 0) {} load(x, na);`;
  checkFix(['store(x, 1, na); y := 1;', receiver('y')], '', [
    'store(x, 1, na); store(y, 1, rel);',
    receiver('load(y, acq)'),
  ]);
  checkFix(['store(x, 1, na);', 'load(x, na);'], '', ['store(x, 1, rlx);', 'load(x, rlx);']);
});

test('updates take an order, and a proc is edited once', () =>
  expect(
    fixed(
      litmus(
        ['add();', 'add();'],
        'proc add() { while (!cas(m, 0, 1)) {} x := x + 1; xchg(m, 0, rlx); } final forbid x != 2;',
      ),
    ).source,
  ).toContain('proc add() { while (!cas(m, 0, 1, acq)) {} x := x + 1; xchg(m, 0, rel); }'));

test('nested accesses, indices and comments survive the edit', () => {
  const rest = 'volatile flags[2]; final forbid r.a == 1 && r.b == 0;';
  checkFix(['x := 1; y = 1;', 'flags[1 == 1] /* = */ := y;', 'let a := flags[1]; let b := x;'], rest, [
    'x := 1; store(y, 1, rel);',
    'store(flags[1 == 1] /* = */, load(y, acq), rel);',
    'let a := load(flags[1], acq); let b := x;',
  ]);
});

test('a load in a def that a property uses is left alone', () => {
  const rest = `def flag() = y; final allow flag() == 1; ${STALE}`;
  checkFix(['x := 1; y := 1;', 'let a := flag(); let b := x;'], rest, [
    'x := 1; store(y, 1, rel);',
    'let a := flag(); fence(acq); let b := x;',
  ]);
});

test('says why there is no fix', () => {
  const reason = (rest: string): unknown[] =>
    Object.values(fixed(litmus(MESSAGE_PASSING, rest)))
      .filter((each) => typeof each === 'string')
      .slice(0, 2);
  expect(reason('final forbid q.a == 1;')).toEqual(['unfixable', expect.stringContaining('strongest orders')]);
  expect(reason('final allow q.a == 2;')).toEqual(['unfixable', expect.stringContaining('never met')]);
  expect(reason(`${STALE} final allow q.a > q.b;`)).toEqual([
    'unfixable',
    expect.stringContaining("outcome of an 'allow'"),
  ]);
  expect(fixed(litmus(MESSAGE_PASSING, STALE), 'rc11', 'races').status).toBe('already-correct');
});

test('a finding offers orders first and fences second, and each fix works', () => {
  const text = litmus(MESSAGE_PASSING, STALE);
  const report = check(sourceOf(text), { advisors, budget: new Budget() });
  const [{ fixes = [] }] = report.findings;
  expect(fixes.map(({ title }) => title)).toEqual([
    "Make the store on line 3 'rel' and the load on line 4 'acq'",
    "Insert 'fence(rel)' after 'x := 1' on line 3 and 'fence(acq)' after 'let a := y' on line 4",
  ]);
  for (const { edits } of [...fixes, report.fixAll!])
    expect(check(sourceOf(applyEdits(text, edits)), { advisors, budget: new Budget() }).findings).toEqual([]);
});

test('on random programs, the fix works and nothing cheaper does', () => {
  let tried = 0;
  const property = fc.property(randomThreads({ updates: true }), (threads) => {
    // Forbids an outcome that release and acquire everywhere would remove.
    const open = c11Text(threads);
    const all = c11Outcomes(open, 'weakestmo').final;
    const strong = c11Outcomes(
      open.replace(/(load\(\w, )rlx/g, '$1acq').replace(/(store\([^;]*, )rlx/g, '$1rel'),
      'weakestmo',
    ).final;
    const row = all.find((each) => !strong.includes(each))?.split(',');
    if (row === undefined) return;
    const { cells, observed } = loweredOf(open).info;
    const outcome = [...cells.map(({ name }) => name), ...observed]
      .map((name, column) => `${name} == ${row[column]}`)
      .join(' && ');
    const text = open.replace(/final allow .*/, `final forbid ${outcome};`);
    const { status, source, cost } = fixed(text, 'weakestmo');
    const works = (program = programOf(source, { model: 'weakestmo' })): boolean =>
      isClean(judge(program, { budget: new Budget() }));
    expect([status, works()]).toEqual(['fixed', true]);

    const original = sourceOf(text, 'weakestmo');
    const cheaper = (menu: OrderChange[], allowance: number): OrderChange[][] => [
      [],
      ...menu.flatMap((change, index) =>
        change.cost < allowance
          ? cheaper(menu.slice(index + 1), allowance - change.cost).map((rest) => [change, ...rest])
          : [],
      ),
    ];
    expect(
      cheaper(possibleChanges(original, original.notation!.orders!), cost!).filter((changes) =>
        works(withChanges(original.program, changes)),
      ),
    ).toEqual([]);
    tried++;
  });
  fc.assert(property, fuzzing(40));
  if (IS_KNOWN_SEED) expect(tried).toBeGreaterThan(0);
});
