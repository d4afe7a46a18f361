import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { compileUnder, herdLogOf, observationOf, RC11 } from '../../../test-support/cat.js';
import { fuzzing } from '../../../test-support/fuzz.js';
import { template, unbiased } from '../../../test-support/random-x86.js';
import { compileTest } from './support.js';

const handOver = (store: string, load: string): string => `C hand-over (* a comment *)
{ int data = -4; [flag] = 0 }
P0 (volatile int *data, atomic_int* flag) { *data = 7; atomic_store_explicit(flag, 1, memory_order_${store}); }
P1 (const int* data, atomic_int* flag) {
  // The condition may name a local of any block.
  if (atomic_load_explicit(flag, memory_order_${load}) == 1) { int b = (*data) * 2; int a = 1; }
}
exists (1:b=-8 /\\ 1:a=1)`;

describe.each([
  ['rc11', (text: string) => herdLogOf(compileTest(text))],
  ['a .cat file', (text: string) => herdLogOf(compileUnder(text, RC11))],
])('under %s', (_, logOf) => {
  test('a race makes a test undefined, and still gives its states', () => {
    expect(logOf(handOver('release', 'relaxed'))).toBe(`Test hand-over Allowed
States 3
1:a=0; 1:b=0;
1:a=1; 1:b=-8;
1:a=1; 1:b=14;
Undef
Witnesses
Positive: 1 Negative: 2
Flag *undef*
Condition exists (1:b=-8 /\\ 1:a=1)
Observation hand-over Sometimes 1 2
`);
    expect(logOf(handOver('release', 'acquire'))).toMatch(/^No\nWitnesses\n.*\nCondition/m);
  });

  test.each([
    ['int r = 1 + 2 * 3 - 7 / 2 < 5 == 1 & 3 ^ 2 | 8;', '0:r=11; [e]=0; [x]=6;'],
    ['int r = atomic_fetch_sub(x, 2) * 10 + atomic_exchange(x, 1);', '0:r=64; [e]=0; [x]=1;'],
    ['int r = atomic_compare_exchange_strong(x, e, 1);', '0:r=0; [e]=6; [x]=6;'],
    ['*e = 6; int r = atomic_compare_exchange_strong(x, e, 1);', '0:r=1; [e]=6; [x]=1;'],
    ['*e = 6; int r = atomic_compare_exchange_weak(x, e, 1);', '0:r=0; [e]=6; [x]=6; 0:r=1; [e]=6; [x]=1;'],
    ['int r; if (*x < 6) r = 1; else if (*e) r = 2; else { r = 3; }', '0:r=3; [e]=0; [x]=6;'],
  ])('%s', (code, states) => {
    const log = logOf(`C t { x = 6 } P0(atomic_int* x, int* e) { ${code} } locations [0:r; x; e]`);
    expect(log.match(/^0:r.*/gm)!.join(' ')).toBe(states);
  });

  test('a compare-exchange that fails has its second order', () => {
    const text = (failure: string): string =>
      handOver('release', 'relaxed')
        .replace('P1 (', 'P1 (int* e, ')
        .replace(
          /atomic_load_explicit.*== 1/,
          `atomic_compare_exchange_strong_explicit(flag, e, 2, memory_order_acquire, memory_order_${failure}) == 0`,
        );
    expect(['relaxed', 'acquire'].map((order) => observationOf(logOf(text(order))))).toEqual(['Sometimes', 'Never']);
  });
});

test('the other C11 models take C tests', () => {
  const thread = (from: string, to: string): string =>
    `(atomic_int* x, atomic_int* y) { int r = atomic_load_explicit(${from}, memory_order_relaxed); atomic_store_explicit(${to}, 1, memory_order_relaxed); }`;
  const text = `C buffering {} P0 ${thread('x', 'y')} P1 ${thread('y', 'x')} exists (0:r=1 /\\ 1:r=1)`;
  const observations = ['rc11', 'promising', 'weakestmo'].map((model) =>
    observationOf(herdLogOf(compileTest(text, { model }))),
  );
  expect(observations).toEqual(['Never', 'Sometimes', 'Sometimes']);
  expect(compileTest(text, { model: 'tso' }).findings[0].message).toContain("C11 model such as 'rc11'");
  expect(compileTest(text.replace('relaxed', 'seq_cst'), { model: 'promising' }).findings[0].message).toContain(
    "no 'seq_cst'",
  );
});

test.each([
  ['while (*x) {}', 'while', "'while' is not supported"],
  ['WRITE_ONCE(*x, 1);', 'WRITE_ONCE', "function 'WRITE_ONCE'"],
  ['atomic_load_explicit(x, memory_order_consume);', 'memory_order_consume', "order 'memory_order_consume'"],
  ['__int128_t r = *x;', '__int128_t', "type '__int128_t'"],
  ['int r = x;', 'x', 'pointer as a value'],
  ['int r[2];', 'r', 'An array'],
  ['int r = 1 && *x;', '&&', "operator '&&'"],
  ['int r = atomic_store(x, 1);', 'atomic_store(x, 1)', 'no value'],
  ['*y = 1;', 'y', 'no parameter of P0'],
  ['*x = q;', 'q', "no local 'q'"],
  [`int r = ${'('.repeat(5000)}`, '', 'nest'],
  [`int r = ${'1+'.repeat(5000)}1;`, '', 'nest'],
])('%# is refused by name', (code, marked, cause) => {
  const text = `C t {} P0(atomic_int* x) { ${code} }`;
  const [{ span, message }] = compileTest(text).findings;
  expect([text.slice(span.start, span.end), message]).toEqual([marked, expect.stringContaining(cause)]);
});

test('rc11 and its .cat file agree on random tests', () => {
  const order = (...names: string[]) =>
    fc.constantFrom('relaxed', 'seq_cst', ...names).map((name) => `memory_order_${name}`);
  const [cell, local, any] = [
    fc.constantFrom('x', 'y'),
    fc.constantFrom('a', 'b'),
    order('acquire', 'release', 'acq_rel'),
  ];
  const value = fc.constantFrom('1', '2', 'a + 1');
  const simple = fc.oneof(
    template`${local} = atomic_load_explicit(${cell}, ${order('acquire')});`,
    template`atomic_store_explicit(${cell}, ${value}, ${order('release')});`,
    template`${local} = atomic_fetch_add_explicit(${cell}, 1, ${any});`,
    template`${local} = atomic_compare_exchange_${fc.constantFrom('strong', 'weak')}_explicit(${cell}, e, ${value}, ${any}, ${order('acquire')});`,
    template`atomic_thread_fence(${any});`,
    fc.constantFrom('*d = 1;', 'b = *d;'),
  );
  const body = fc.array(fc.oneof(simple, simple, template`if (${local} == ${fc.nat(1)}) { ${simple} }`), {
    minLength: 2,
    maxLength: 3,
  });
  fc.assert(
    fc.property(
      unbiased(
        fc.tuple(body, body).map((bodies) => {
          const threads = bodies.map(
            (code, k) =>
              `P${k}(atomic_int* x, atomic_int* y, int* d, int* e${k}) { int a, b; ${code.join(' ').replaceAll(' e,', ` e${k},`)} }`,
          );
          return `C random {}\n${threads.join('\n')}\nlocations [0:a; 0:b; 1:a; 1:b; x; y; d; e0; e1]`;
        }),
      ),
      (text) => {
        expect(herdLogOf(compileUnder(text, RC11))).toBe(herdLogOf(compileTest(text)));
      },
    ),
    fuzzing(60),
  );
});
