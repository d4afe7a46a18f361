import fc from 'fast-check';
import { expect, test } from 'vitest';
import * as R from '../src/relations/index.js';

const SIZE = 40; // More than one word in a row.
const event = fc.integer({ min: 0, max: SIZE - 1 });
const relation = fc.array(fc.tuple(event, event), { maxLength: 60, size: 'max' }).map((all) => R.fromPairs(SIZE, all));
const events = Array.from({ length: SIZE }, (_, each) => each);

function checkEdges(actual: R.Relation, expected: (from: number, to: number) => boolean): void {
  expect(actual.bits).toEqual(R.relationWhere(SIZE, expected).bits);
}

test('each operator gives the edges of its definition', () =>
  fc.assert(
    fc.property(relation, relation, (a, b) => {
      checkEdges(R.union(a, b), (x, y) => a.has(x, y) || b.has(x, y));
      checkEdges(R.intersect(a, b), (x, y) => a.has(x, y) && b.has(x, y));
      checkEdges(R.minus(a, b), (x, y) => a.has(x, y) && !b.has(x, y));
      checkEdges(R.inverse(a), (x, y) => a.has(y, x));
      checkEdges(R.seq(a, b), (x, y) => events.some((z) => a.has(x, z) && b.has(z, y)));
      checkEdges(
        R.cross(R.domain(a), R.codomain(b)),
        (x, y) => a.successors(x).length > 0 && events.some((z) => b.has(z, y)),
      );
      expect(R.closure(a).bits).toEqual(events.reduce((paths) => R.union(paths, R.seq(paths, a)), a).bits);
    }),
    { seed: 1, numRuns: 25 },
  ));

test('a broken axiom gives a shortest cycle, with the name of each edge', () => {
  const po = R.named(
    'po',
    R.fromOrders(5, [
      [0, 1, 2],
      [3, 4],
    ]),
  );
  const fr = R.named(
    'fr',
    R.fromPairs(5, [
      [2, 3],
      [4, 0],
    ]),
  );
  expect(R.acyclic('hb', po)).toMatchObject({ holds: true });
  expect(R.acyclic('hb', R.union(po, fr)).cycle()).toEqual([
    { from: 0, to: 2, relation: 'po' },
    { from: 2, to: 3, relation: 'fr' },
    { from: 3, to: 4, relation: 'po' },
    { from: 4, to: 0, relation: 'fr' },
  ]);
});

test('a sequence is traced through its parts, and sets leave no edge', () => {
  const rf = R.named('rf', R.fromPairs(3, [[0, 1]]));
  const mo = R.named('mo', R.fromPairs(3, [[0, 2]]));
  const axiom = R.empty('stale', R.seq(R.identity(3), R.inverse(rf), mo));
  expect(axiom.holds).toBe(false);
  expect(axiom.cycle().map((edge) => edge.relation)).toEqual(['rf⁻¹', 'mo']);
});
