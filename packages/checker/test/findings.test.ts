import { Budget, type Finding } from '@afterimage/core';
import { describe, expect, test } from 'vitest';
import { reportOf, sourceOf, unlimited } from '../../../test-support/repair.js';
import { check, listStates, nthWitness, witnessForState } from '../src/index.js';
import { loweredOf } from '../../../test-support/compile.js';

/** The findings with one code: the text that each is on, and its message. */
function found(code: Finding['code'], text: string): [string, string][] {
  const { findings } = reportOf(text);
  return findings
    .filter((each) => each.code === code)
    .map(({ span, message }) => [text.slice(span.start, span.end), message]);
}

const PUBLISH = 'persistent data, flag; thread t { data := 42; flag := 1; }';

describe('errors', () => {
  test('a broken invariant names the cells that it read, in that order', () =>
    expect(found('crash-state', `${PUBLISH} invariant ready: flag == 1 ==> data == 42;`)).toEqual([
      ['invariant ready: flag == 1 ==> data == 42;', "A crash can leave flag = 1, data = 0, which breaks 'ready'."],
    ]));

  test('a runtime error makes a property fail, even an allow that is met', () => {
    const { properties, findings } = reportOf('persistent x = 1; thread t { x := 0; } crash allow 1 / x == 1;');
    expect(properties[0].holds).toBe(false);
    expect(findings[0].message).toContain('x = 0, where this property cannot be evaluated: division by zero');
  });

  test('an allow that is never met', () =>
    expect(found('unreachable', `${PUBLISH} final allow data == 0;`)).toEqual([
      ['final allow data == 0;', 'No final state satisfies this property.'],
    ]));

  test('an assertion of recovery says what the crash left', () =>
    expect(found('assertion', `${PUBLISH} recovery { if (flag) { assert(data == 42); } }`)).toEqual([
      ['assert(data == 42);', 'This assertion can fail in recovery after a crash that leaves flag = 1, data = 0.'],
    ]));

  test('a statement that fails in many calls is reported once, with a caller', () => {
    const text = 'persistent a[2]; proc put(i) { a[i] := 1; } thread t { put(choose(1..3)); put(choose(1..3)); }';
    const errors = reportOf(text).findings.filter(({ code }) => code === 'runtime-error');
    expect(errors.map(({ span, related }) => [text.slice(span.start, span.end), related?.length])).toEqual([
      ['a[i] := 1;', 1],
    ]);
  });

  test("a durable statement minds another thread's later store", () =>
    expect(
      found('not-durable', 'persistent x; thread a { x := 1; persist(x); durable(x == 1); } thread b { x := 2; }'),
    ).toEqual([['durable(x == 1);', expect.stringContaining('a crash here can leave x = 2.')]]));

  test('a history that is not linearizable has as few calls as possible', () => {
    const { findings } = reportOf(`
      volatile n;
      proc next() { let old := n; n := old + 1; return old; }
      spec Counter { state count; op next() { count := count + 1; return count - 1; } }
      thread t[i in 0..3] { next(); next(); }
      linearizable Counter;`);
    const { witness, message } = findings.find(({ code }) => code === 'not-linearizable')!;
    expect(witness!.kind === 'trace' && witness!.events.filter(({ kind }) => kind === 'call')).toHaveLength(2);
    expect(message).toContain('no order explains that next() returns 0');
  });

  test('a witness leaves out the threads that have no part in it', () => {
    const { properties } = reportOf(
      `persistent other; thread idle { other := 1; persist(other); } ${PUBLISH} crash forbid flag > data;`,
    );
    const { witness } = properties[0];
    expect(witness!.kind === 'trace' && witness!.events.map(({ thread }) => thread)).toEqual([1, 1]);
  });
});

describe('warnings and hints', () => {
  const locks =
    'volatile a, b; thread s { lock(a); lock(b); unlock(b); unlock(a); } thread t { lock(b); lock(a); unlock(a); unlock(b); }';

  test('a deadlock is at each waiting statement, and an error only if forbidden', () => {
    expect(found('deadlock', locks).map(([place]) => place)).toEqual(['lock(b);', 'lock(a);']);
    expect([locks, `${locks} deadlock forbid;`].map((text) => reportOf(text).findings[0].severity)).toEqual([
      'warning',
      'error',
    ]);
  });

  test.each([
    ['invariant flag == 2 ==> data == 1;', "'==>' is never true"],
    ['invariant forall i in 0..2: flag == 2 + i ==> data == i;', "'==>' is never true"],
    ['thread never { assume(false); } final forbid data == 42;', 'never all finish'],
  ])('%s is vacuous', (property, reason) => expect(found('vacuous', `${PUBLISH} ${property}`)[0][1]).toContain(reason));

  test('a load that can overtake a store is a strong race, until it is fenced', () => {
    const program = (fence: string) =>
      `persistent x, y; thread a { x := 1; ${fence} let r := y; } thread b { y := 1; }`;
    expect(found('strong-race', program('')).map(([place]) => place)).toEqual(['y']);
    expect(found('race', program('mfence;')).map(([place]) => place)).toEqual(['y']);
    expect(['', 'mfence;'].map((fence) => reportOf(program(fence)).notes.some((note) => note.includes('psc')))).toEqual(
      [false, true],
    );
  });

  test('no load is said to overtake a store under sc', () => {
    const program = 'volatile x, y; thread a { x := 1; let r := y; } thread b { y := 1; }';
    expect(['tso', 'sc'].map((model) => found('strong-race', `model ${model}; ${program}`).length)).toEqual([1, 0]);
  });

  test('not-robust is at the load that first shows stores out of order', () => {
    const recovery = 'recovery { if (flag) { let seen := data; } }';
    expect(found('not-robust', `${PUBLISH} ${recovery}`).map(([place]) => place)).toEqual(['data']);
    expect(found('not-robust', `${PUBLISH.replace('flag := 1', 'persist(data); flag := 1')} ${recovery}`)).toEqual([]);
  });

  test('unflushed is at the last store, and only where nothing is claimed', () => {
    const text = 'persistent x, y; thread t { x := 1; x := 2; y := 1; persist(y); }';
    expect(found('unflushed', text).map(([place]) => place)).toEqual(['x := 2;']);
    expect(found('unflushed', `${text} invariant x < 3;`)).toEqual([]);
  });

  test('code that no run reaches', () => {
    const text = 'persistent x; thread t { if (x == 5) { while (x) { x := 0; } } x := 1; }';
    expect(reportOf(text).neverRun!.map(({ start, end }) => text.slice(start, end))).toEqual(['while (x) { x := 0; }']);
  });
});

describe('a search that is cut short', () => {
  const endless = 'const STEP = 2; persistent mark; volatile n; thread t[i in 0..2] { while (true) { faa(n, STEP); } }';
  const limited = () => {
    const budget: Budget = new Budget({ cancelled: () => budget.states > 500 });
    return { budget };
  };

  test('keeps what it found, and lets nothing hold', () => {
    const report = check(
      sourceOf(`${endless} invariant mark == 1; invariant mark == 0; crash allow mark == 0;`),
      limited(),
    );
    expect([report.status, ...report.properties.map(({ holds }) => holds)]).toEqual(['incomplete', false, null, true]);
  });

  test('says which constant to shrink', () => {
    const long = endless.replace('while (true)', 'for k in 0..MORE');
    const report = check(sourceOf(`const MORE = STEP * 9; ${long}`), { budget: new Budget({ seconds: 0 }) });
    expect(report.findings[0].message).toContain("Try a smaller 'STEP' than 2");
    const sized = 'const OPS = 20; const CELLS = 9; const USERS = 3; volatile n[CELLS];';
    const crowded = sourceOf(`${sized} thread t[i in 0..USERS] { for k in 0..OPS { faa(n[0], 1); } }`);
    expect(check(crowded, { budget: new Budget({ seconds: 0 }) }).findings[0].message).toContain(
      "Try a smaller 'OPS' than 20 or 'USERS' than 3, or raise the limit.",
    );
  });

  test('is what a loop that fills its store buffer gives', () =>
    expect(
      reportOf('volatile x; thread a { while (true) { x := 1; } } thread b { while (x == 0) {} x := 0; let r := x; }')
        .status,
    ).toBe('incomplete'));
});

describe('states', () => {
  const unordered = loweredOf('persistent a[100]; thread t { fill(a, 1); } invariant (sum i in 0..100: a[i]) != 99;');

  test('are counted exactly, however few are listed, and bad ones come first', () => {
    const table = listStates(unordered, { kind: 'crash' }, { ...unlimited(), limit: 3, badFirst: true });
    expect(table.count).toBe(String(2n ** 100n));
    expect(table.broken).toEqual([[0], [0], [0]]);
    expect(table.values[7]).toEqual([0, 1]);
  });

  test('of an ordered line whose cells are not neighbours', () => {
    const program = loweredOf(
      'option ordered_lines; persistent a, b, c; line a, c; thread t { a := 1; c := 1; b := 1; }',
    );
    expect(listStates(program, { kind: 'crash' }, unlimited()).states.map((row) => row.join(''))).toEqual([
      '000',
      '010',
      '100',
      '101',
      '110',
      '111',
    ]);
  });

  test('each have a witness, and the next witness of a property is of another state', () => {
    const program = loweredOf('persistent x, y; thread t { x := 1; y := 2; } crash forbid x + y > 0;');
    const left = (witness: unknown) =>
      (witness as { steps: { memory: number[] }[] } | undefined)?.steps.at(-1)!.memory.join();
    expect(left(witnessForState(program, { kind: 'crash' }, [0, 2], unlimited()))).toBe('0,2');
    expect(witnessForState(program, { kind: 'crash' }, [2, 2], unlimited())).toBeUndefined();
    expect([0, 1, 2, 3].map((n) => left(nthWitness(program, 0, n, unlimited()))).sort()).toEqual([
      '0,2',
      '1,0',
      '1,2',
      undefined,
    ]);
  });
});
