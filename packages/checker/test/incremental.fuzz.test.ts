import { Budget, type Report } from '@afterimage/core';
import fc from 'fast-check';
import { advisors } from '@afterimage/repair';
import { expect, test } from 'vitest';
import { fuzzing } from '../../../test-support/fuzz.js';
import { sourceOf } from '../../../test-support/repair.js';
import { check, CheckCache } from '../src/index.js';

const checked = (text: string, cache?: CheckCache, verdictsOnly = true): Report =>
  check(sourceOf(text), { advisors, budget: new Budget(), cache, verdictsOnly });

const cell = fc.constantFrom('x', 'y', 'z');
const statement = fc.oneof(
  fc.tuple(cell, fc.nat(2)).map(([name, value]) => `${name} := ${value};`),
  fc.tuple(cell, cell).map(([a, b]) => `${a} := ${b};`),
  cell.map((name) => `persist(${name});`),
  fc
    .tuple(
      cell,
      fc.constantFrom(
        'assert(# != 2);',
        'durable(# != 1);',
        'while (# == 2) {}',
        'if (# == 1) { mfence; }',
        'clwb(#);',
        'while (# == 0) { busy := 1; }',
      ),
    )
    .map(([name, form]) => form.replace('#', name)),
);
const body = fc.array(statement, { maxLength: 4 }).map((statements) => statements.join(' '));
const claim = fc
  .tuple(
    fc.constantFrom('invariant', 'crash allow', 'durable', 'final forbid', 'final allow', 'recovered'),
    cell,
    cell,
    fc.nat(2),
  )
  .map(([kind, a, b, value]) => `${kind} ${a} == ${value} ==> ${b} == 1;`);

const PARTS = {
  comment: fc.constantFrom('', '// a\n', '\n\n/* b */'),
  name: fc.constantFrom('x', 'renamed'),
  option: fc.constantFrom('', '', '', 'option crashes = 2;', 'option restart;'),
  first: body,
  second: body,
  recovery: body,
  claims: fc
    .array(fc.oneof({ weight: 5, arbitrary: claim }, fc.constant('deadlock forbid;')), { maxLength: 3 })
    .map((claims) => claims.join('\n')),
};
type Parts = Record<keyof typeof PARTS, string>;

const textOf = ({ comment, name, option, first, second, recovery, claims }: Parts): string =>
  `${comment}${option} persistent x, y, z; volatile busy;\nthread a { ${first} }\nthread b { ${second} }\nrecovery { ${recovery} }\n${claims}`.replace(
    /\bx\b/g,
    name,
  );

/** All but the choice of a witness, and the words that quote it. */
const essenceOf = ({ status, properties, findings, neverRun }: Report) => ({
  status,
  properties: properties.map(({ holds, span }) => ({ holds, span })),
  findings: findings.map(({ code, severity, span }) => ({ code, severity, span })),
  neverRun,
});

test('after any edits, the answer is that of a fresh check', () => {
  const edit = fc
    .constantFrom<(keyof Parts)[]>('comment', 'name', 'option', 'first', 'recovery', 'recovery', 'claims', 'claims')
    .chain((part) => PARTS[part].map((text) => ({ [part]: text })));
  const property = fc.property(fc.record(PARTS), fc.array(edit, { minLength: 4, maxLength: 6 }), (start, edits) => {
    const cache = new CheckCache();
    let parts: Parts = start;
    for (const change of [{}, ...edits]) {
      const text = textOf((parts = { ...parts, ...change }));
      expect(essenceOf(checked(text, cache))).toEqual(essenceOf(checked(text)));
    }
  });
  fc.assert(property, fuzzing(80));
});

test('a bound that only an old witness runs into leaves the answer complete', () => {
  const cache = new CheckCache();
  const text = (body) => `persistent x, y; volatile go, busy;
    thread a { ${body} y := 1; } thread b { go := 1; } invariant y == 1 ==> x == 1;`;
  expect(checked(text('x := 1;'), cache).properties[0].holds).toBe(false);
  const edited = text('while (go == 0) { busy := 1; } x := 1; persist(x);');
  expect(checked(edited, cache)).toMatchObject({ status: 'complete', properties: [{ holds: true }] });
});

const LOG = `persistent next, entry[6];
  thread t[i in 0..3] { for k in 0..2 { let slot := faa(next, 1); entry[slot] := i + 1; persist(entry[slot]); } }
  recovery { assert(next <= 6); }
  invariant forall i in 0..6: entry[i] <= 3 && next <= 6;`;

test('comments, names and properties over the same cells need no search', () => {
  const cache = new CheckCache();
  expect(checked(LOG, cache).stats.states).toBeGreaterThan(100);
  for (const text of [`// new\n${LOG}`, LOG.replaceAll('entry', 'item'), LOG.replace('<= 3', '<= 2')])
    expect(checked(text, cache).stats.states).toBe(0);
  expect(checked(LOG.replaceAll('entry', 'item').replace('<= 3', '<= 1'), cache).findings[0].message).toContain(
    'item[',
  );
});

test('a changed recovery starts from the known crash states', () => {
  const cache = new CheckCache();
  checked(LOG, cache);
  const edited = LOG.replace('assert(next <= 6)', 'assert(next <= 5)');
  const [again, fresh] = [checked(edited, cache), checked(edited)];
  expect(again.findings.map(({ message }) => message)).toEqual([
    'This assertion can fail in recovery after a crash that leaves next = 6.',
  ]);
  expect(again.stats.states).toBeLessThan(fresh.stats.states / 2);
});

test('the last witness is tried first', () => {
  const rare = LOG.replace(
    /invariant.*/,
    'crash forbid entry[0] == 3 && entry[1] == 2 && entry[2] == 3 && entry[3] == 2 && entry[5] == 1;',
  );
  const statesUntilError = (cache: CheckCache): number => {
    const seen: number[] = [];
    check(sourceOf(rare.replace('persist(entry[slot]);', 'persist(entry[slot]); sfence;')), {
      budget: new Budget(),
      cache,
      verdictsOnly: true,
      onReport: ({ stats }) => seen.push(stats.states),
    });
    return seen[0];
  };
  expect(statesUntilError(new CheckCache())).toBeGreaterThan(50);
  const cache = new CheckCache();
  checked(rare, cache);
  expect(statesUntilError(cache)).toBeLessThan(10);
});

test('an undo gives back the whole report, advice included, without a search', () => {
  const cache = new CheckCache();
  const text = 'persistent x, y; thread t { x := 1; y := 1; } invariant y <= x;';
  const before = checked(text, cache, false);
  checked(text.replace('x := 1', 'x := 2'), cache, false);
  const budget = new Budget();
  expect(check(sourceOf(text), { advisors, budget, cache }).findings).toEqual(before.findings);
  expect([before.fixAll !== undefined, budget.states]).toEqual([true, 0]);
});
