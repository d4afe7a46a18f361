import { Budget, type MemoryOrder, type ModelName } from '@afterimage/core';
import { compare } from '@afterimage/checker';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fuzzing } from '../../../test-support/fuzz.js';
import { c11Text, randomThreads } from '../../../test-support/random-c11.js';
import { loweredOf } from '../../../test-support/compile.js';

/** Statements before and after. They use the locals `a` and `b`. */
type Rewrite = [before: string, after: string];

const LOADS: MemoryOrder[] = ['na', 'rlx', 'acq', 'sc'];
const STORES: MemoryOrder[] = ['na', 'rlx', 'rel', 'sc'];
const UPDATES: MemoryOrder[] = ['rlx', 'acq', 'rel', 'acq_rel', 'sc'];
const FENCES: MemoryOrder[] = ['acq', 'rel', 'acq_rel', 'sc'];
const RISING = ['na rlx acq acq_rel sc', 'na rlx rel acq_rel sc'].map((chain) => chain.split(' '));

const atMost = (p: string, o: string): boolean =>
  RISING.some((chain) => chain.includes(p) && chain.indexOf(p) <= chain.indexOf(o));
const isAcq = (order: string): boolean => atMost('acq', order);
const isRel = (order: string): boolean => atMost('rel', order);

/** The rewrite for each weaker order p and stronger order o. */
const rising = (weaker: string[], stronger: string[], rewrite: (p: string, o: string) => Rewrite): Rewrite[] =>
  weaker.flatMap((p) => stronger.filter((o) => atMost(p, o)).map((o) => rewrite(p, o)));

interface Statement {
  kind: 'load' | 'store' | 'update' | 'fence';
  order: MemoryOrder;
  text: string;
}

const statements = (cell: string, local: string): Statement[] => [
  ...LOADS.map((order): Statement => ({ kind: 'load', order, text: `${local} := load(${cell}, ${order});` })),
  ...STORES.map((order): Statement => ({ kind: 'store', order, text: `store(${cell}, 1, ${order});` })),
  ...UPDATES.map((order): Statement => ({ kind: 'update', order, text: `${local} := faa(${cell}, 1, ${order});` })),
  ...FENCES.map((order): Statement => ({ kind: 'fence', order, text: `fence(${order});` })),
];

/** The table of docs/models-c11.md. */
function maySwap(a: Statement, b: Statement): boolean {
  if (a.kind === 'fence') {
    const row = { load: true, store: b.order !== 'rlx', update: isRel(b.order), fence: b.order === 'acq' };
    return a.order === 'rel' && row[b.kind];
  }
  if (b.kind === 'fence') return b.order === 'acq' && (a.kind === 'store' || isAcq(a.order) || a.order === 'na');
  if (a.kind !== 'store' && isAcq(a.order)) return false;
  return b.kind === 'load' ? a.order !== 'sc' || b.order !== 'sc' : !isRel(b.order);
}

/** No access to `x`, and no release before an acquire. */
const BETWEEN = [
  'y := 1;',
  'store(y, 1, rel);',
  'b := load(y, acq);',
  'b := load(y, acq); store(z, 1, rel);',
  'fence(rel); z := 1;',
];

const CORRECT: Record<string, Rewrite[]> = {
  strengthening: [
    ...rising(LOADS, LOADS, (p, o) => [`a := load(x, ${p});`, `a := load(x, ${o});`]),
    ...rising(STORES, STORES, (p, o) => [`store(x, 1, ${p});`, `store(x, 1, ${o});`]),
    ...rising(UPDATES, UPDATES, (p, o) => [`a := faa(x, 1, ${p});`, `a := faa(x, 1, ${o});`]),
    ...rising(FENCES, FENCES, (p, o) => [`fence(${p});`, `fence(${o});`]),
    ...FENCES.map((o): Rewrite => ['', `fence(${o});`]),
  ],
  'overwritten write': rising(STORES, STORES, (p, o) => [
    `store(x, 2, ${p}); store(x, 1, ${o});`,
    `store(x, 1, ${o});`,
  ]),
  'read after write': rising(LOADS, STORES, (p, o) => [
    `store(x, 1, ${o}); a := load(x, ${p});`,
    `store(x, 1, ${o}); a := 1;`,
  ]),
  'read after update': rising(LOADS, UPDATES, (p, o) => [
    `b := faa(x, 1, ${o}); a := load(x, ${p});`,
    `b := faa(x, 1, ${o}); a := b + 1;`,
  ]),
  'read after read': rising(LOADS, LOADS, (p, o) => [
    `b := load(x, ${o}); a := load(x, ${p});`,
    `b := load(x, ${o}); a := b;`,
  ]),
  'write-back': [['store(x, load(x, na), na);', '']],
  'distant overwritten write': BETWEEN.map((code) => [
    `store(x, 2, na); ${code} store(x, 1, na);`,
    `${code} store(x, 1, na);`,
  ]),
  'distant read after write': BETWEEN.map((code) => [
    `store(x, 1, na); ${code} a := load(x, na);`,
    `store(x, 1, na); ${code} a := 1;`,
  ]),
  reordering: statements('x', 'a').flatMap((a) =>
    statements('y', 'b').flatMap((b): Rewrite[] =>
      maySwap(a, b) ? [[`${a.text} ${b.text}`, `${b.text} ${a.text}`]] : [],
    ),
  ),
};

/** Puts the rewrite anywhere in a random program, on any of its cells. */
function refinesInContext(rewrites: Rewrite[], model: ModelName, runs: number): void {
  const contexts = fc.oneof(randomThreads({}), randomThreads({ updates: true, scAccesses: true, scFences: true }));
  const renamings = fc.constantFrom('xyz', 'yxz', 'wxy', 'wyx');
  const property = fc.property(
    fc.constantFrom(...rewrites),
    contexts,
    renamings,
    fc.nat(3),
    (rewrite, [first, ...others], cells, at) => {
      const [before, after] = rewrite.map((code) => {
        const renamed = code.replace(/\b[xyz]\b/g, (cell) => cells['xyz'.indexOf(cell)]);
        return loweredOf(c11Text([first.toSpliced(at, 0, renamed), ...others]), { model });
      });
      expect(compare(before, after, { budget: new Budget() }).verdict).toMatch(/equivalent|refines/);
    },
  );
  fc.assert(property, fuzzing(runs));
}

test.each(Object.keys(CORRECT))('%s is correct on random programs', (name) => {
  for (const model of ['weakestmo', 'weakestmo_llvm'] as const)
    refinesInContext(CORRECT[name], model, name === 'reordering' ? 50 : 12);
});

test('a speculative load is correct under weakestmo_llvm, and not under weakestmo', () => {
  const rewrites: Rewrite[] = [['', 'load(x, na);']];
  refinesInContext(rewrites, 'weakestmo_llvm', 20);
  expect(() => refinesInContext(rewrites, 'weakestmo', 20)).toThrow('Property failed');
});
