/** What repair says beside its edits: that none exists, where to look, and what would help. */
import { check, isClean } from '@afterimage/checker';
import { applyEdits } from '@afterimage/core';
import { witnessText } from '@afterimage/render';
import { fix } from '@afterimage/repair';
import { describe, expect, test } from 'vitest';
import { fixed, reportOf, sourceOf, unlimited, verdictsOf } from '../../../test-support/repair.js';

const errorOf = (text: string) => reportOf(text).findings.find(({ severity }) => severity === 'error')!;

const codesOf = (text: string) => reportOf(text).findings.map(({ code }) => code);

describe('an error may lie in cells that the last run never loads', () => {
  const setUp = 'persistent v, ready; thread t { if (!ready) { v := 4; ready := 1; } }';

  test.each([
    ['a final state', `option restart; ${setUp} final forbid v == 0;`],
    ['a recovered one', `volatile w; ${setUp} recovery { w := choose(0..2); } recovered ready ==> v;`],
    ['a wait', `${setUp} recovery { if (ready) { while (v == 0) {} } } deadlock forbid;`],
  ])('%s', (_, text) => expect(fixed(text)).toMatchObject({ status: 'fixed', cost: 3, minimal: true }));

  test('a cell that it loads in vain costs nothing', () =>
    expect(
      fixed(`option restart; persistent v, other, ready; final forbid v == 0;
        thread t { let o := other; if (!ready) { v := 4; clwb(v); other := 1; ready := 1; } }`),
    ).toMatchObject({ cost: 2, minimal: true }));
});

describe('waste', () => {
  test('a flush that only the end of all threads shows is needed', () => {
    const text = 'persistent won; thread t[i in 0..2] { if (cas(won, 0, 3)) { persist(won); } }';
    expect(codesOf(text).filter((code) => code.startsWith('redundant'))).toEqual([]);
    expect(fixed(text, 'optimize').status).toBe('already-correct');
  });

  test('optimize takes what threads run too, and says what it leaves to recovery', () => {
    const text = `persistent x, y; proc look() { let v := x; persist(y); } thread t { look(); }
      recovery { look(); x := 0; flush(x); } invariant x == 0;`;
    expect(fixed(text, 'optimize')).toMatchObject({
      costBefore: 7,
      cost: 4,
      reason: expect.stringMatching(/recovery runs on line 2 was left alone/),
    });
  });

  test('an unflushed store gets the fence that its flush lacks', () => {
    const text = 'persistent p; thread t { p := 2; flushopt(p); }';
    const [only, ...others] = reportOf(text).findings;
    expect([only.code, only.fixes![0].title, others]).toEqual([
      'unflushed',
      "Insert 'sfence' after line 1 (cost 2)",
      [],
    ]);
    expect(codesOf(applyEdits(text, only.fixes![0].edits))).toEqual([]);
  });

  test('each of two unflushed stores has a fix of its own', () => {
    const text = 'persistent p, q; thread t { p := 2; q := 2; }';
    for (const { fixes, message } of reportOf(text).findings) {
      const left = reportOf(applyEdits(text, fixes![0].edits)).findings.map((each) => each.message);
      expect([left.length, left.includes(message)]).toEqual([1, false]);
    }
  });
});

test('fences against races do not take an allow away in silence', () => {
  const text = `volatile x, y; thread a { x := 1; let r := y; } thread b { y := 1; let r := x; }
    final allow both: a.r + b.r == 0;`;
  expect(fixed(text, 'races')).toMatchObject({ status: 'unfixable', reason: expect.stringMatching(/meets 'both'/) });
});

test('verdicts alone still come with vacuous', () => {
  const source = sourceOf('persistent x, y; thread t { x := 1; } invariant y ==> x;');
  expect(check(source, { ...unlimited(), verdictsOnly: true }).findings.map(({ code }) => code)).toEqual(['vacuous']);
});

describe('a place in a proc comes with its calls', () => {
  const text = (first: string, second: string, flush: string) =>
    `persistent v, ready; invariant ready ==> v;\nproc put(ref c) { c := 1; ${flush} }\nthread t {\nput(${first});\nput(${second}); }`;
  const notes = ({ related }) => related.map(({ span, call }) => `${call ? 'call ' : ''}${span.line}`);

  test('in a message, its notes and its witness', () => {
    const wrong = text('ready', 'v', 'persist(c);');
    const error = errorOf(wrong);
    expect(error.message).toMatch(
      /'ready' on line 2 \(called from line 4\) comes before .* line 2 \(called from line 5\)/,
    );
    expect(notes(error)).toEqual(['2', 'call 4', '2', 'call 5']);
    expect(String(witnessText(sourceOf(wrong), error.witness!))).toContain('line 2 (called from line 4)');
  });

  test('in a cause', () =>
    expect(notes(reportOf(text('v', 'ready', '')).findings.find(({ code }) => code === 'missing-flush'))).toEqual([
      'call 4',
      '2',
      'call 5',
    ]));
});

describe('advice on order has been tried', () => {
  const two = 'persistent p, q; thread t {\np := 1; persist(p);\nq := 1; persist(q);\n}';

  test('a swap that works is a quick fix', () => {
    const text = `${two} invariant p ==> q;`;
    const { message, fixes } = errorOf(text);
    expect(message).toMatch(/Change their order: swapping line 2 and line 3 removes the error/);
    expect(isClean(verdictsOf(applyEdits(text, fixes![0].edits)))).toBe(true);
  });

  test.each([
    [
      'needs flushes too',
      'persistent p, q; thread t { p := 1; q := 1; } invariant p ==> q;',
      /swapped, flushes and fences of cost 3/,
    ],
    ['fails in either order', `${two} invariant p == q;`, /must become one step/],
    ['breaks something else', `${two} invariant p ==> q; invariant kept: q ==> p;`, /The other order breaks 'kept'\.$/],
    [
      'belongs in recovery',
      `${two} volatile seen;\nrecovery { seen := q;\nif (p) { q := 1; } } recovered seen == q; recovered q ==> p;`,
      /Recovery reads 'q' on line 5 before it stores to it on line 6\. Let it store first/,
    ],
    [
      'is within a fill',
      'persistent a[2]; thread t { fill(a, 1); } invariant a[0] ==> a[1];',
      /Line 1 can store to 'a\[0\]' before 'a\[1\]'.* from the last element to the first/,
    ],
    [
      'cannot help a fill',
      'persistent a[2]; thread t { fill(a, 1); } invariant a[0] == a[1];',
      /does not help either\.$/,
    ],
    [
      'is not given for a loop',
      'persistent a[2]; thread t { for i in 0..2 { a[i] := 1; } } invariant a[0] ==> a[1];',
      /even if nothing is lost\.$/,
    ],
  ])('one that %s', (_, text, advice) => expect(errorOf(text).message).toMatch(advice));
});

test('a cause names the store with which the error appears', () => {
  const text = `persistent a[3], ready; invariant forall i in 0..3: ready ==> a[i];
    thread t { a[1] := 1; ntstore(a[0], 1); a[2] := 1; clwb(a[2]); sfence; ready := 1; }`;
  expect(reportOf(text).findings.find(({ code }) => code === 'missing-flush')!.message).toMatch(
    /^'ready' can persist before 'a\[1\]'/,
  );
});

describe('among repairs of equal cost', () => {
  const whole = 'invariant ready ==> forall i in 0..N: a[i];';

  test('the words of the store come first', () => {
    const { source, general } = fixed(
      `const N = 2; persistent a[N], ready; ${whole} thread t { fill(a, 1); ready := 1; }`,
    );
    expect([source, general]).toEqual([expect.stringContaining('fill(a, 1); flushopt(a); sfence;'), true]);
  });

  test('not those of some other flush', () =>
    expect(
      fixed(`const N = 1; persistent a[N], ready; ${whole}
        thread t { let k := 0; for i in 0..N { a[i] := 1; } if (k) { clwb(a[k]); } sfence; ready := 1; }`).source,
    ).toContain('a[i] := 1; clwb(a[i]);'));

  test('then the place that runs least often', () =>
    expect(
      fixed(`persistent x, y; volatile rare; invariant y ==> x; thread u { rare := 1; }
        thread t { x := 1; if (rare) { skip; y := 1; } }`).source,
    ).toContain('x := 1; if (rare) { skip; flushopt(x); sfence; y := 1; }'));

  describe('one that is cheaper in other words', () => {
    const text = 'persistent a[3], ready; invariant ready ==> a[1]; thread t { fill(a, 1); ready := 1; }';

    test('says so', () =>
      expect(fixed(text)).toMatchObject({ cost: 3, general: false, reason: expect.stringContaining("'a[1]'") }));

    test('is passed over on request', () =>
      expect(fix(sourceOf(text), 'properties', unlimited(), { general: true })).toMatchObject({
        cost: 5,
        minimal: true,
        general: true,
      }));
  });
});
