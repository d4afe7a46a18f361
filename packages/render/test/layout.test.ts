import type { Diagram } from '@afterimage/core';
import { foldDiagram, simplify } from '@afterimage/render';
import { graphScene } from '../src/graph/scene.js';
import { rowsOf } from '../src/graph/rows.js';
import { type Group, measure, overlap, pointOn, type Rect, type Scene } from '../src/scene/scene.js';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ONE_THREAD } from '../../../test-support/pictured-programs.js';
import { loweredOf } from '../../../test-support/compile.js';
import { fuzzing } from '../../../test-support/fuzz.js';

const lowered = loweredOf(ONE_THREAD);

/** Any edges at all, cycles and loops included, between nodes of any size in up to six columns and three runs. */
const diagrams: fc.Arbitrary<Diagram> = fc
  .record({ columns: fc.integer({ min: 1, max: 6 }), crashes: fc.nat(2), size: fc.integer({ min: 1, max: 30 }) })
  .chain(({ columns, crashes, size }) =>
    fc.record({
      columns: fc.constant(Array.from({ length: columns }, (_, column) => [`thread ${column}`])),
      crashes: fc.constant(Array.from({ length: crashes }, () => ['x = 1, y = 2'])),
      nodes: fc.array(
        fc.record({
          lines: fc.array(fc.tuple(fc.string({ maxLength: 70, size: 'max' })), { minLength: 1, maxLength: 3 }),
          column: fc.option(fc.nat(columns - 1), { nil: undefined, freq: 12 }),
          run: fc.nat(crashes),
          origin: fc.constantFrom(undefined, 0),
          mark: fc.constantFrom(undefined, undefined, 'persisted', 'lost', 'culprit', 'unused'),
        }),
        { minLength: size, maxLength: size },
      ),
      edges: fc.array(
        fc.record({
          from: fc.nat(size - 1),
          to: fc.nat(size - 1),
          relation: fc.constantFrom('po', 'rf', 'mo', 'fr', 'nvo', 'cf', 'other'),
          emphasis: fc.constantFrom(false, false, false, true),
        }),
        { maxLength: size, size: 'max' },
      ),
    }),
  );

const forAll = (check: (diagram: Diagram) => void): void => fc.assert(fc.property(diagrams, check), fuzzing(80));

const boxesOf = (groups: Group[]): Rect[] =>
  groups.flatMap(({ shapes }) => shapes.filter((shape) => shape.kind === 'box'));
const nodeBoxes = ({ groups }: Scene): Rect[] => boxesOf(groups.filter(({ node }) => node !== undefined));
const labelBoxes = ({ groups }: Scene): Rect[] => boxesOf(groups.filter(({ edge }) => edge));

test('nodes and labels never cover each other', () =>
  forAll((diagram) => {
    const scene = graphScene(lowered, diagram);
    const boxes = [...nodeBoxes(scene), ...labelBoxes(scene)];
    expect(nodeBoxes(scene)).toHaveLength(diagram.nodes.filter(({ column }) => column !== undefined).length);
    expect(boxes.filter((box, at) => boxes.slice(0, at).some((other) => overlap(box, other)))).toEqual([]);
  }));

test('no edge passes through a node or leaves the picture', () =>
  forAll((diagram) => {
    const scene = graphScene(lowered, diagram);
    const boxes = nodeBoxes(scene).map(({ x, y, w, h }) => ({ x: x + 1, y: y + 1, w: w - 2, h: h - 2 }));
    const points = scene.groups
      .flatMap(({ edge, shapes }) => (edge ? shapes : []))
      .flatMap((shape) => (shape.kind === 'path' ? shape.curves : []))
      .flatMap((curve) => Array.from({ length: 21 }, (_, at) => pointOn(curve, at / 20)))
      .map(([x, y]) => ({ x, y, w: 0, h: 0 }));
    const page = { x: 0, y: 0, w: scene.width, h: scene.height };
    expect(points.filter((point) => !overlap(point, page) || boxes.some((box) => overlap(point, box)))).toEqual([]);
  }));

test('the text of a node fits its box', () =>
  forAll((diagram) => {
    for (const { shapes } of graphScene(lowered, diagram).groups.filter(({ node }) => node !== undefined)) {
      const [box] = boxesOf([{ shapes }]);
      for (const text of shapes.filter((shape) => shape.kind === 'text').filter(({ anchor }) => !anchor))
        expect(text.x + measure(text.text)).toBeLessThan(box.x + box.w);
    }
  }));

test('hiding a relation removes its edges and moves no node', () =>
  forAll((diagram) => {
    const scene = graphScene(lowered, diagram, { hidden: ['rf', 'po'] });
    expect(scene.groups.filter(({ edge }) => edge?.relation === 'rf' || edge?.relation === 'po')).toEqual([]);
    expect(nodeBoxes(scene)).toEqual(nodeBoxes(graphScene(lowered, diagram)));
  }));

test('a fold hides no fault and no edge with emphasis, and is marked if it holds a lost store', () =>
  forAll((diagram) => {
    const { diagram: folded, members } = foldDiagram(diagram);
    const telling = ({ nodes, edges }: Diagram): number[] => [
      nodes.filter(({ mark }) => mark === 'culprit').length,
      edges.filter(({ emphasis }) => emphasis).length,
    ];
    const kept = members.flat();
    const marked = [...diagram.nodes.keys()].filter(
      (node) => diagram.nodes[node].mark && diagram.nodes[node].column !== undefined,
    );
    expect(new Set(kept).size).toBe(kept.length);
    expect(kept).toEqual(expect.arrayContaining(marked));
    expect(telling(folded)).toEqual(telling(diagram));
    expect(folded.nodes.map(({ mark }) => mark === 'lost')).toEqual(
      members.map((group) => group.some((node) => diagram.nodes[node].mark === 'lost')),
    );
  }));

function sketch(columns: number[], edges: string): Diagram {
  return {
    columns: [['a'], ['b']],
    crashes: [],
    nodes: columns.map((column) => ({ lines: [['event']], column, run: 0 })),
    edges: edges.split(', ').map((edge) => ({ from: +edge[0], to: +edge.at(-1)!, relation: edge.slice(2, -2) })),
  };
}

test('an edge that others of its order imply is dropped, and no other', () => {
  const { edges } = simplify(
    sketch([0, 0, 1], '0 mo 1, 1 mo 2, 0 mo 2, 0 po 1, 1 hb 2, 0 hb 2, 0 rf 1, 1 rf 2, 0 rf 2'),
  );
  expect(edges.map(({ from, relation, to }) => `${from} ${relation} ${to}`).join(', ')).toBe(
    '0 mo 1, 1 mo 2, 0 po 1, 1 hb 2, 0 rf 1, 1 rf 2, 0 rf 2',
  );
});

test('a load is drawn below the store that it reads, unless that would close a cycle', () => {
  expect(rowsOf(sketch([0, 0, 1, 1], '1 rf 2'))).toEqual([0, 1, 2, 3]);
  expect(rowsOf(sketch([0, 0, 1, 1], '1 rf 2, 3 rf 0'))).toEqual([0, 1, 0, 1]);
});
