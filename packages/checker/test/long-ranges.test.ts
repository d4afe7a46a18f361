import { elementsLeft, withElement } from '@afterimage/core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fuzzing } from '../../../test-support/fuzz.js';
import { fixed, reportOf, verdictsOf } from '../../../test-support/repair.js';

const COPY = `persistent a[600], done; volatile s[600];
  init { for i in 0..600 { s[i] := i + 1; } }
  thread t { copy(a, s); done := 1; }
  invariant done ==> (forall i in 0..600: a[i] == i + 1);`;

test('a long copy that nothing flushes gets its cause, and one flush that is not called least', () => {
  const { source, minimal } = fixed(COPY);
  expect([source, minimal]).toEqual([expect.stringContaining('copy(a, s); flushopt(a); sfence; done'), false]);
  expect(reportOf(COPY).findings.map(({ code }) => code)).toEqual(['crash-state', 'missing-flush']);
});

test('a long fill is flushed whole, and hides no later store that is unflushed', () => {
  const text = 'persistent a[600], last; thread t { fill(a, 1); last := 1; }';
  const hints = reportOf(text).findings.filter(({ code }) => code === 'unflushed');
  expect(hints.map(({ span }) => text.slice(span.start, span.end))).toEqual(['fill(a, 1);', 'last := 1;']);
  expect(hints[0].fixes[0].title).toContain('flushopt(a); sfence');
});

test('a point after a long run of flushes is judged beside another thread', () => {
  const { cuts, failures } = verdictsOf(`persistent a[1450], x;
    thread t { fill(a, 1); persist(a); durable(a[1449] == 1); durable(x == 1); } thread u { x := 1; }`);
  expect([cuts, failures.map(({ kind }) => kind)]).toEqual([[], ['not-durable']]);
});

test('a set of picked elements has one number, whatever their order', () => {
  const all = [...Array(21).keys()];
  const pick = { op: 'pick', capacity: all.length };
  const property = fc.property(fc.shuffledSubarray(all), fc.nat(all.length), (taken, count) => {
    const numberOf = (elements) => elements.reduce((set, element) => withElement(pick, set, element), 0);
    expect(numberOf(taken)).toBe(numberOf(taken.toSorted((a, b) => a - b)));
    expect([...elementsLeft(pick, numberOf(taken), count)]).toEqual(
      all.filter((element) => element < count && !taken.includes(element)),
    );
  });
  fc.assert(property, fuzzing(200));
});
