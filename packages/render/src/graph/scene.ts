import type { Diagram, Lowered } from '@afterimage/core';
import { type Curve, type Group, measure, type Rect, type Scene, type SceneShape, wrapWithin } from '../scene/scene.js';
import { relationStyle } from '../scene/style.js';

import { edgeText, type Grid, LABEL_SIZE, layOut, LINE, MARGIN, NOTE_SIZE, stubText } from './grid.js';
import { placeLabels, slideClear } from './labels.js';
import { legendOf } from './legend.js';
import { captionShapes, crashShapes, describeNode, nodeGroups } from './nodes.js';
import { placeNodes } from './placement.js';
import type { EdgePlan } from './plan.js';
import { routeEdges } from './routes.js';
import { simplify } from './simplify.js';

export interface GraphOptions {
  /** Relations to leave out. The nodes stay where they are. */
  hidden?: readonly string[];
  /** A sentence to print below the graph. */
  remark?: string;
}

const LABEL_HEIGHT = 13;

/** An execution graph as the papers draw it. */
export function graphScene(lowered: Lowered, whole: Diagram, { hidden, remark }: GraphOptions = {}): Scene {
  const diagram = simplify(whole, hidden);
  const placement = placeNodes(simplify(whole));
  const placed = { ...placement.diagram, edges: diagram.edges };
  const grid = layOut(lowered, placed, placement);
  const routes = routeEdges(placed, grid);
  for (const crash of grid.crashes) crash.box = slideClear(crash.box, routes, grid.width - MARGIN);
  const labels = labelBoxes(lowered, grid, routes);
  const edges = grid.plans.map((plan, at) => edgeGroups(lowered, diagram, plan, routes[at], labels[at]));
  const crashes = grid.crashes.flatMap((crash, at, { length }) =>
    crashShapes(crash, length > 1 ? `crash ${at + 1}` : 'crash', grid.width),
  );
  const remarkLines = remark ? wrapWithin(remark, grid.width - 2 * MARGIN, NOTE_SIZE) : [];
  const remarkShapes = remarkLines.map((text, at): SceneShape => ({
    kind: 'text',
    x: MARGIN,
    y: grid.height + (at + 0.5) * LINE,
    text,
    size: NOTE_SIZE,
    color: 'text',
  }));
  const legend = legendOf(diagram, grid.height + (remark ? remarkLines.length * LINE + 8 : 0), grid.width);
  return {
    width: grid.width,
    height: legend.bottom + MARGIN,
    groups: [
      ...edges.map(({ line }) => line),
      { shapes: [...captionShapes(grid), ...crashes, ...remarkShapes, ...legend.shapes] },
      ...nodeGroups(lowered, diagram, grid),
      ...edges.flatMap(({ label }) => label ?? []),
    ],
  };
}

function labelBoxes(lowered: Lowered, grid: Grid, routes: Curve[][]): (Rect | undefined)[] {
  const sizeOf = (text: string): { w: number; h: number } => ({ w: measure(text, LABEL_SIZE) + 4, h: LABEL_HEIGHT });
  // Stubs are labelled at their open end. Program order is named once, beside its first arrow, and wherever it matters.
  const firstDown = grid.plans.findIndex((plan) => plan.kind === 'down');
  const fixed = grid.plans.map((plan, at): Rect | undefined => {
    const [[x, y], , , [, bottom]] = routes[at][0];
    if (plan.kind === 'down' && (at === firstDown || plan.edge.emphasis))
      return { x: x + 6, y: (y + bottom - LABEL_HEIGHT) / 2, ...sizeOf(edgeText(lowered, plan.edge)) };
    if (plan.kind !== 'stub') return undefined;
    const size = sizeOf(stubText(lowered, plan.edge));
    return { x: plan.side > 0 ? x : x - size.w, y: y - size.h / 2, ...size };
  });
  const obstacles = [
    ...grid.boxes,
    ...[...grid.headings, ...grid.crashes].map(({ box }) => box),
    ...grid.crashes.map(({ y }) => ({ x: 0, y: y - 7, w: grid.width, h: 14 })),
    ...fixed.filter((box) => box !== undefined),
  ];
  const requests = grid.plans.map((plan, at) => ({
    route: routes[at],
    size: plan.kind === 'across' || plan.kind === 'beside' ? sizeOf(edgeText(lowered, plan.edge)) : undefined,
  }));
  return placeLabels(requests, obstacles).map((box, at) => box ?? fixed[at]);
}

function edgeGroups(
  lowered: Lowered,
  diagram: Diagram,
  { kind, edge }: EdgePlan,
  curves: Curve[],
  box: Rect | undefined,
): { line: Group; label?: Group } {
  const { color, dash, symmetric } = relationStyle(edge.relation);
  const width = edge.emphasis ? 2.2 : kind === 'down' ? 1.1 : 1.3;
  const ends = [edge.from, edge.to].map((node) => describeNode(lowered, diagram, node));
  const line: Group = {
    edge,
    title: `${edgeText(lowered, edge)}: from ${ends[0]} to ${ends[1]}`,
    shapes: [{ kind: 'path', curves, stroke: color, dash, width, arrow: !symmetric }],
  };
  if (!box) return { line };
  const text = kind === 'stub' ? stubText(lowered, edge) : edgeText(lowered, edge);
  const [x, y] = [box.x + box.w / 2, box.y + box.h / 2];
  const shapes: SceneShape[] = [
    { kind: 'box', ...box, fill: 'paper' },
    { kind: 'text', x, y, text, size: LABEL_SIZE, color, bold: edge.emphasis, anchor: 'middle' },
  ];
  return { line, label: { edge, shapes } };
}
