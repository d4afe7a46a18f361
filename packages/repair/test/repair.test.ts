import { isClean } from '@afterimage/checker';
import { fix } from '@afterimage/repair';
import { applyEdits, Budget, type CompileOptions, type FindingCode } from '@afterimage/core';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { fixed, reportOf, sourceOf, verdictsOf } from '../../../test-support/repair.js';

/** `«` and `»` enclose what the repair inserts. */
function checkRepair(marked: string, cost: number, options?: CompileOptions, goal?: 'races'): void {
  const source = marked.replace(/[«»]/g, '');
  const result = fixed(marked.replace(/«[^»]*»/g, ''), goal, options);
  expect(result).toMatchObject({ status: 'fixed', cost, minimal: true, source });
}

function reasonFor(text: string): string | undefined {
  const { status, reason, source } = fixed(text);
  expect([status, source]).toEqual(['unfixable', text]);
  return reason;
}

/** The findings with the given codes: the text that each is on, and its message. */
const findingsOf = (text: string, ...codes: FindingCode[]): string[] =>
  reportOf(text)
    .findings.filter(({ code }) => codes.includes(code))
    .map(({ code, span, message }) => `${code} [${text.slice(span.start, span.end)}] ${message}`);

const causesOf = (text: string): string[] => findingsOf(text, 'missing-flush', 'missing-fence');

const ORDERED = 'persistent x, y; invariant y ==> x;';

describe('the cheapest repair', () => {
  test('is a weak flush and a fence', () =>
    checkRepair(`${ORDERED} thread t { x := 1;« flushopt(x); sfence;» y := 1; }`, 3));

  test('uses an update as its fence', () =>
    checkRepair(`${ORDERED} thread t { x := 1;« flushopt(x);» faa(y, 1); }`, 1));

  test('flushes inside a loop and fences after it', () =>
    checkRepair(
      `persistent a[5], done; invariant done ==> a[0] + a[2] + a[4] == 3;
       thread t { for i in 0..5 { a[i] := 1;« flushopt(a[i]);» }« sfence;» done := 1; }`,
      3,
    ));

  test('serves every call of a proc', () =>
    checkRepair(
      `persistent x, y, z; invariant (z ==> y) && (y ==> x);
       proc set(ref c) { c := 1;« flushopt(c); sfence;» } thread t { set(x); set(y); set(z); }`,
      3,
    ));

  test('goes into the thread that acts on a value', () =>
    checkRepair(`${ORDERED} thread w { x := 1; } thread r { if (x) { «flushopt(x); sfence; »y := 1; } }`, 3));

  test('goes into recovery if a second crash can strike there', () =>
    checkRepair(
      `${ORDERED} option crashes = 2; thread t { skip; } recovery { x := 1;« flushopt(x); sfence;» y := 1; }`,
      3,
    ));

  test('is a fence alone for a non-temporal store', () =>
    checkRepair(`${ORDERED} thread t { ntstore(x, 1);« sfence;» y := 1; }`, 2));

  test('is an mfence for store buffering', () =>
    checkRepair(
      `model tso; volatile f[2]; final forbid t[0].r + t[1].r == 0;
       thread t[i in 0..2] { f[i] := 1;« mfence;» let r := f[1 - i]; }`,
      5,
    ));

  test('keeps a flush from passing a load under px86man', () => {
    const text = `${ORDERED} volatile go; thread w { x := 1; go := 1; } thread r { if (go) { flush(x); y := 1; } }`;
    expect(fixed(text).status).toBe('already-correct');
    const { cost, source } = fixed(text, 'properties', { model: 'px86man' });
    expect([cost, isClean(verdictsOf(source, { model: 'px86man' }))]).toEqual([3, true]);
  });

  test('makes a register durably linearizable', () =>
    checkRepair(
      `persistent x; spec R { state v; op put() { v := 1; } op get() { return v; } } durable linearizable R;
       proc put() { x := 1;« flushopt(x); sfence;» } proc get() { return x; } thread t { put(); } recovery { get(); }`,
      3,
    ));

  test('keeps every allow', () =>
    checkRepair(
      `persistent x, y, z; invariant z ==> x; crash allow y && !x;
       thread t { x := 1; sfence;« flushopt(x);» y := 1;« sfence;» z := 1; }`,
      3,
    ));

  test('has no flush that can be out of bounds', () => {
    const { source, cost } = fixed(
      `persistent a[2], done; invariant done ==> a[0] && a[1];
       thread t { for i in 0..3 { if (i < 2) { a[i] := 1; } skip; } sfence; done := 1; }`,
    );
    expect([cost, source]).toEqual([1, expect.stringContaining('a[i] := 1; flushopt(a[i]); }')]);
  });

  test('does not name a cell that a local hides', () =>
    checkRepair(`${ORDERED} proc set() { x := 1;« flushopt(x);» } thread t { let x := 1; set(); sfence; y := x; }`, 1));

  test('names a hidden cell by a neighbour on its line', () =>
    checkRepair(
      `${ORDERED} persistent n; line x, n; thread w { x := 1; } proc get() { return x; }
       thread r { let x := get();« flushopt(n);» sfence; y := x; }`,
      1,
    ));
});

describe('edits', () => {
  test('keep comments, indentation and line endings', () =>
    checkRepair(
      `${ORDERED}\r\nthread t {\r\n\tx := 1; // data«\r\n\tflushopt(x);\r\n\tsfence;»\r\n\r\n\t// flag\r\n\ty := 1;\r\n}`,
      3,
    ));

  test('stay out of a comment that goes on', () =>
    checkRepair(`${ORDERED}\nthread t {\n  x := 1;« flushopt(x); sfence;» /* one\n two */\n  y := 1;\n}`, 3));

  test('open a block on a line of their own', () =>
    checkRepair(
      `${ORDERED} thread w { x := 1; }\nthread r {\n  if (x) {\n    «flushopt(x);\n    sfence;\n    »y := 1;\n  }\n}`,
      3,
    ));

  test.each([
    ['clwb(y); sfence();', 'clwb(x); sfence();'],
    ['persist(y);', 'clwb(x); sfence;'],
    ['clflush(y);', 'clflushopt(x); sfence;'],
  ])('follow the spelling of %s', (own, inserted) =>
    checkRepair(`${ORDERED} thread t { x := 1;« ${inserted}» y := 1; ${own} }`, 3),
  );

  test('avoid a built-in that a proc hides', () =>
    checkRepair(`${ORDERED} proc flushopt(v) { skip; } thread t { x := 1;« clwb(x); sfence;» y := 1; }`, 3));
});

describe('unfixable says why', () => {
  test('two stores are in the wrong order', () =>
    expect(reasonFor(`${ORDERED} thread t {\ny := 1;\nx := 1; }`)).toMatch(
      /store to 'y' on line 2 comes before the store to 'x' on line 3/,
    ));

  test('two stores are one statement', () =>
    expect(reasonFor('persistent a[2]; invariant a[1] ==> a[0]; thread t { fill(a, 1); }')).toMatch(
      /'a\[1\]'.*'a\[0\]'/,
    ));

  test('the threads interleave badly', () =>
    expect(reasonFor('volatile n; thread t[i in 0..2] { n := n + 1; } final forbid n == 1;')).toMatch(/take turns/));

  test('the first state is wrong', () =>
    expect(reasonFor('persistent x; thread t { x := 1; } invariant x;')).toMatch(/before anything is stored/));

  test('an allow is never met', () =>
    expect(reasonFor('persistent x; thread t { x := 1; } crash allow two: x == 2;')).toMatch(/^No state meets 'two'/));

  test('an allow needs the error', () =>
    expect(reasonFor(`${ORDERED} thread t { x := 1; y := 1; } crash allow odd: y > x;`)).toMatch(/also remove.*'odd'/));

  test('the model has no fences', () =>
    expect(reasonFor('model ser; volatile x; thread t { x := 1; } final forbid x;')).toMatch(/ser has no flushes/));
});

describe('limits', () => {
  const stores = Array.from({ length: 16 }, (_, index) => `a[${index}] := 1;`).join(' ');
  const text = `persistent a[16]; thread t { ${stores} }
    invariant forall i in 0..13: a[i + 1 + (5 * i + 2) % 3] ==> a[i];`;

  test('wherever time runs out, what is returned has been checked and claims no more than is proved', () => {
    const least = fixed(text).cost!;
    const source = sourceOf(text);
    // A clock that moves only when it is read makes the limit strike at the same point on every machine.
    let now = 0;
    const clock = vi.spyOn(Date, 'now').mockImplementation(() => now++);
    onTestFinished(() => clock.mockRestore());
    const outcomes = new Set<string>();
    for (let reads = 1; !outcomes.has('fixed true'); reads += 8) {
      const result = fix(source, 'properties', { budget: new Budget({ seconds: reads / 1000 }) });
      outcomes.add(`${result.status} ${result.minimal}`);
      if (result.status === 'fixed') expect(isClean(verdictsOf(result.source))).toBe(true);
      else expect([result.status, result.source]).toEqual(['incomplete', text]);
      if (result.minimal) expect(result.cost).toBe(least);
    }
    expect([...outcomes]).toEqual(['incomplete undefined', 'fixed false', 'fixed true']);
  });

  test("a repair within 'option unroll' is not called complete", () => {
    const result = fixed(`${ORDERED} option unroll = 1; volatile v; thread t { x := 1; y := 1; while (!v) {} }`);
    expect(result).toMatchObject({
      status: 'incomplete',
      cost: 3,
      minimal: false,
      reason: expect.stringMatching(/unroll/),
    });
  });
});

describe('causes', () => {
  test('a weak flush that nothing waits for', () =>
    expect(causesOf(`${ORDERED} thread t { x := 1; clwb(x); y := 1; }`)).toEqual([
      "missing-fence [clwb(x);] 'y' can persist before 'x': nothing waits for this flush.",
    ]));

  test('a store that nothing flushes', () =>
    expect(causesOf(`${ORDERED} thread t { x := 1; y := 1; }`)).toEqual([
      "missing-flush [x := 1;] 'y' can persist before 'x': nothing flushes this store in time.",
    ]));

  test('a load of a value that is not durable', () =>
    expect(causesOf(`${ORDERED} thread w { x := 1; } thread r { let v := x; y := v; }`)).toEqual([
      "missing-flush [let v := x;] 'y' can persist before 'x': this thread acts on a value that it has not flushed.",
    ]));

  test('a store that is not durable in time', () =>
    expect(causesOf('persistent x, y; thread t { x := 1;\ndurable(x); y := 1; } durable y;')).toEqual([
      "missing-flush [x := 1;] 'x' can still be lost at line 2: nothing flushes this store in time.",
      "missing-flush [y := 1;] 'y' can be lost after all threads have finished: nothing flushes this store in time.",
    ]));

  test('a non-temporal store', () =>
    expect(causesOf(`${ORDERED} thread t { ntstore(x, 1); y := 1; }`)).toEqual([
      "missing-fence [ntstore(x, 1);] 'y' can persist before 'x': no fence waits for this store.",
    ]));

  test('a non-temporal store, beside a store that needs a flush', () =>
    expect(
      causesOf(`${ORDERED} persistent z; invariant z ==> y; thread t { ntstore(x, 1); y := 1; z := 1; }`).map(
        (each) => each.split(']')[0],
      ),
    ).toEqual(['missing-fence [ntstore(x, 1);', 'missing-flush [y := 1;']));

  test('a store that a load overtakes', () =>
    expect(
      causesOf(
        'volatile x, y; thread a { x := 1; let r := y; } thread b { faa(y, 1); let r := x; } final forbid a.r + b.r == 0;',
      ),
    ).toEqual([
      "missing-fence [x := 1;] A later load of 'y' can overtake this store to 'x': no 'mfence' lies between them.",
    ]));
});

describe('quick fixes', () => {
  const text = `persistent x, y, p, q;
    thread t { x := 1; skip; y := 1; } thread u { p := 1; clwb(p); q := 1; durable(q); }
    invariant y ==> x; invariant q ==> p;`;
  const errorsOf = (edited: string): string[] =>
    reportOf(edited).findings.flatMap(({ severity, code, property }) =>
      severity === 'error' ? [`${code} ${property}`] : [],
    );

  test('each removes its own error, and is offered at its cause too', () => {
    const { findings } = reportOf(text);
    const errors = findings.filter(({ severity }) => severity === 'error');
    const causes = findings.filter(({ code }) => code.startsWith('missing-'));
    expect([errors.length, causes.length]).toEqual([3, 3]);
    for (const { code, property, fixes = [] } of errors) {
      expect(causes.flatMap((cause) => cause.fixes)).toContainEqual(fixes[0]);
      for (const { edits } of fixes) expect(errorsOf(applyEdits(text, edits))).not.toContain(`${code} ${property}`);
      expect(errorsOf(applyEdits(text, fixes[0].edits))).toHaveLength(2);
    }
  });

  test('one repairs the whole file', () =>
    expect(errorsOf(applyEdits(text, reportOf(text).fixAll!.edits))).toEqual([]));

  test('others of the same cost are alternatives', () => {
    const { fixes = [] } = reportOf(text).findings.find(({ property }) => property === 0)!;
    expect(new Set(fixes.map(({ edits }) => applyEdits(text, edits))).size).toBe(3);
    expect(fixes.map(({ title }) => title)).toEqual(fixes.map(() => expect.stringContaining('(cost 3)')));
  });

  test('a title names its places from top to bottom', () => {
    const { fixAll } = reportOf(`persistent a[2], done; invariant done ==> a[0] + a[1] == 2;
      thread t { put(0); put(1);
        done := 1; }
      proc put(i) { a[i] := 1; }`);
    expect(fixAll!.title).toBe("Insert 'sfence' after line 2 and 'flushopt(a[i])' after line 4 (cost 3)");
  });

  test('an error that can be repaired has one although another cannot', () => {
    const report = reportOf(`${ORDERED} thread t { x := 1; y := 1; } invariant !y;`);
    const [first, second] = report.findings.filter(({ severity }) => severity === 'error');
    expect([report.fixAll, first.fixes?.length, second.fixes]).toEqual([undefined, 1, undefined]);
    expect(second.message).toMatch(/no flush or fence can help/);
  });
});

describe('strong races', () => {
  const text = 'persistent x, y; thread a { x := 1;« mfence;» let r := y; } thread b { y := 1;« sfence;» clwb(x); }';
  const racy = text.replace(/«[^»]*»/g, '');

  test('a load needs an mfence, and a weak flush an sfence', () => checkRepair(text, 7, {}, 'races'));

  test('threads that change places are fenced like any others', () =>
    checkRepair(
      'persistent x, y; thread w[i in 0..3] { x := x + 1;« mfence;» let r := y; y := r + 1;« mfence;» persist(y); let q := x; }',
      10,
      {},
      'races',
    ));

  test('each has a quick fix of its own', () => {
    const races = reportOf(racy).findings.filter(({ code }) => code === 'strong-race');
    expect(races.map(({ fixes }) => fixes?.[0].title)).toEqual([
      "Insert 'mfence' after 'x := 1' on line 1 (cost 5)",
      "Insert 'sfence' after 'y := 1' on line 1 (cost 2)",
    ]);
  });
});

test("an error says whether it goes away under 'option ordered_lines'", () => {
  const text =
    'persistent x, y, z; line x, y; thread t { x := 1; y := 1; z := 1; } invariant y ==> x; invariant z ==> x;';
  expect(findingsOf(text, 'crash-state').map((each) => each.includes('ordered_lines'))).toEqual([true, false]);
});

describe('durable points', () => {
  const pointsOf = (body: string): string[] => {
    const text = `persistent x, y, a[3]; volatile v; thread t { ${body} }`;
    return reportOf(text).durablePoints!.map(
      ({ span, places }) => `${text.slice(span.start, span.end)} ${places.join()}`,
    );
  };

  test.each([
    ['x := 1; y := 1; clwb(x); sfence; flush(y);', ['sfence; x', 'flush(y); y']],
    ['x := 1; clwb(x); faa(v, 1);', ['faa(v, 1); x']],
    ['for i in 0..3 { a[i] := 1; clwb(a[i]); } sfence;', ['sfence; a[i]']],
    ['for i in 0..3 { a[i] := 1; } persist(a);', ['persist(a); a[i]']],
    ['ntstore(x, 1); sfence;', ['sfence; x']],
    ['x := 1; clwb(x); x := 2; sfence;', []],
    ['x := 1; if (v) { clwb(x); } sfence;', []],
    ['let i := v; a[i] := 1; i := i + 1; persist(a[i]);', []],
    ['x := 1; clwb(x); faa(x, 1);', []],
    ['v := 1; persist(v);', []],
  ])('%s', (body, expected) => expect(pointsOf(body)).toEqual(expected));
});
