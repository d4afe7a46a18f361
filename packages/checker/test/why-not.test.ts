import { Budget, labelText, type ModelName, type Picture } from '@afterimage/core';
import { expect, test } from 'vitest';
import { whyNot } from '../src/why-not.js';
import { loweredOf } from '../../../test-support/compile.js';

function ask(text: string, model: ModelName, budget = new Budget()): { picture?: Picture; remark?: string } {
  const { program, info } = loweredOf(text, { model });
  const picture = whyNot(program, 0, { budget });
  return { picture, remark: picture && labelText(info, picture.remark!) };
}

/** The emphasised edges must form a closed walk. */
function checkCycle(text: string, model: ModelName, axiom: string, relations: string): void {
  const { picture, remark } = ask(text, model);
  const cycle = picture!.diagram.edges.filter((edge) => edge.emphasis);
  expect(remark).toContain(`the axiom '${axiom}'`);
  expect(cycle.map((edge) => edge.relation).join(' ')).toBe(relations);
  expect(cycle.map((edge) => edge.to)).toEqual([...cycle.slice(1), cycle[0]].map((edge) => edge.from));
}

const publish = (property: string): string => `persistent a, b; thread t { a := 1; persist(a); b := 1; } ${property}`;

test.each<[ModelName, string, string]>([
  ['px86', 'nvo', 'ppo ppo ppo nvo'],
  ['px86man', 'nvo', 'ppo ppo ppo nvo'],
  ['ptsosyn', 'hb', 'ppo dtpo'],
  ['psc', 'hb', 'po dtpo'],
  ['pscfin', 'hb', 'po dtpo'],
  ['pex86', 'persistency', 'pf po ppo nvo'],
])('a flush and a fence under %s', (model, axiom, relations) =>
  checkCycle(publish('invariant b ==> a;'), model, axiom, relations),
);

test.each(['crash forbid b && !a;', 'crash allow b && !a;', 'durable a == 1;'])('%s', (property) => {
  const marks = ask(publish(property), 'px86').picture!.diagram.nodes.map((node) => node.mark);
  expect([marks[0], marks.at(-1)]).toEqual(['lost', 'persisted']);
});

test('the remark spells out the cycle', () =>
  expect(ask(publish('invariant b ==> a;'), 'px86').remark).toBe(
    "Under px86, the axiom 'nvo' rejects this candidate: it has the cycle W(a, 1) –ppo→ FO(a) –ppo→ SF –ppo→ W(b, 1) –nvo→ W(a, 1).",
  ));

const twoThreads = (p: string, q: string, state: string): string =>
  `volatile a, b; thread p { ${p} } thread q { ${q} } final forbid ${state};`;

test('store buffering under sc', () =>
  checkCycle(twoThreads('a := 1; let r := b;', 'b := 1; let r := a;', '!p.r && !q.r'), 'sc', 'sc', 'po fr po fr'));

test('load buffering needs a read of a store that is yet to come', () =>
  checkCycle(twoThreads('let r := a; b := 1;', 'let r := b; a := 1;', 'p.r && q.r'), 'tso', 'tso', 'ppo rf ppo rf'));

test('a value out of thin air', () =>
  checkCycle(twoThreads('b := a;', 'a := b;', 'a == 42'), 'tso', 'tso', 'ppo rf ppo rf'));

test('a stale read of an own store', () =>
  checkCycle(twoThreads('a := 1; let r := a;', 'skip;', '!p.r'), 'ex86', 'internal', 'fr po'));

test('a crash state that only an inconsistent graph has', () => {
  const text = `persistent seen; volatile a, b;
    thread w { a := 1; b := 1; } thread r { if (b && !a) { seen := 1; } } invariant !seen;`;
  checkCycle(text, 'px86', 'tso', 'ppo rf ppo fr');
});

test('recovery would need a crash that cannot occur', () => {
  const text = publish('volatile torn; recovery { torn := b && !a; } recovered !torn;');
  checkCycle(text, 'px86', 'nvo', 'ppo ppo ppo nvo');
  expect(ask(text, 'px86').picture!.diagram.nodes.filter((node) => node.run === 1)).toHaveLength(3);
});

test('the second crash is the one that cannot occur', () => {
  const text = `persistent a, b; option crashes = 2;
    thread t { skip; } recovery { a := 1; flush(a); b := 1; } invariant b ==> a;`;
  checkCycle(text, 'px86', 'nvo', 'ppo ppo nvo');
  expect(ask(text, 'px86').picture!.diagram.crashes).toHaveLength(2);
});

test('a program with many cells and a loop', () => {
  const text = `persistent a[20], n; volatile m;
    thread t { while (!cas(m, 0, 1)) {} for i in 0..20 { a[i] := 1; persist(a[i]); n := i + 1; } }
    invariant n == 20 ==> forall i in 0..20: a[i] == 1;`;
  expect(ask(text, 'px86').remark).toContain("the axiom 'nvo'");
});

test('there is no picture if no candidate has the state, for another family, or after a limit', () => {
  expect(ask(publish('invariant a < 2;'), 'px86').picture).toBeUndefined();
  expect(ask('volatile a; thread t { a := 1; } final forbid a == 0;', 'rc11').picture).toBeUndefined();
  expect(ask(publish('invariant b ==> a;'), 'px86', new Budget({ cancelled: () => true })).picture).toBeUndefined();
});
