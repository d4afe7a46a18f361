/** The curve of each edge. None passes through a node. */
import type { Diagram } from '@afterimage/core';
import { type Curve, type ScenePoint, type Rect, straight } from '../scene/scene.js';
import { type Grid, laneOffset, STUB } from './grid.js';
import type { EdgePlan, ColumnSide } from './plan.js';

const CORNER = 12;
const CLEARANCE = 6;
const SPACING = 5;

/** One for each of `grid.plans`. */
export function routeEdges(diagram: Diagram, grid: Grid): Curve[][] {
  const ports = assignPorts(diagram, grid);
  const crossings = new Crossings(diagram, grid);
  return grid.plans.map((plan, at) => {
    const [from, to] = [grid.boxes[plan.edge.from], grid.boxes[plan.edge.to]];
    const [start, end] = ports[at];
    switch (plan.kind) {
      case 'down':
        return [straight([from.x + from.w / 2, from.y + from.h], [to.x + to.w / 2, to.y])];
      case 'stub':
        return [straight([end![0] + plan.side * STUB, end![1]], end!)];
      case 'beside': {
        const { x, w } = grid.columns[plan.column];
        const lane = (plan.side > 0 ? x + w : x) + plan.side * laneOffset(plan.lane);
        return bracket(start ?? [lane, from.y + from.h], end ?? [lane, to.y + to.h], lane);
      }
      case 'across':
        return crossings.route(
          diagram.nodes[plan.edge.from].column!,
          diagram.nodes[plan.edge.to].column!,
          start!,
          end!,
        );
    }
  });
}

/** Where each edge leaves and arrives. Those on one side of a node are spread out so that they do not cross there. */
function assignPorts({ nodes }: Diagram, grid: Grid): [ScenePoint?, ScenePoint?][] {
  const ports = grid.plans.map((): [ScenePoint?, ScenePoint?] => []);
  const sides = new Map<string, { box: Rect; side: ColumnSide; users: { at: number; end: number; slope: number }[] }>();
  grid.plans.forEach((plan, at) => {
    if (plan.kind === 'down') return;
    [plan.edge.from, plan.edge.to].forEach((node, end, both) => {
      const [column, other] = [nodes[node].column, both[1 - end]];
      if (column === undefined) return;
      const side = plan.kind === 'across' ? (nodes[other].column! > column ? 1 : -1) : plan.side;
      const key = `${node} ${side}`;
      if (!sides.has(key)) sides.set(key, { box: grid.boxes[node], side, users: [] });
      sides.get(key)!.users.push({ at, end, slope: slopeOf(plan, grid.boxes[node], grid.boxes[other]) });
    });
  });
  for (const { box, side, users } of sides.values()) {
    const step = Math.min(18, box.h / (users.length + 0.4));
    users.sort((a, b) => a.slope - b.slope);
    users.forEach(({ at, end }, place) => {
      ports[at][end] = [side > 0 ? box.x + box.w : box.x, box.y + box.h / 2 + (place - (users.length - 1) / 2) * step];
    });
  }
  // An end that has its side to itself follows the other, so that an edge within a row is straight.
  for (const { box, users } of sides.values()) {
    const [{ at, end, slope }] = users;
    const y = ports[at][1 - end]?.[1] ?? -1;
    if (users.length === 1 && slope === 0 && y > box.y && y < box.y + box.h - 4) ports[at][end]![1] = y;
  }
  return ports;
}

/** How steeply an edge heads downwards from a node. A near lane is steeper than a far one, and both than any other edge. */
function slopeOf(plan: EdgePlan, here: Rect, there: Rect): number {
  if (plan.kind === 'stub') return 0;
  if (plan.kind === 'beside') return Math.sign(there.y - here.y) * (1000 - plan.lane);
  return (there.y - here.y) / Math.abs(there.x - here.x);
}

/** Out to the lane, along it, and back in. An end that is on the lane already needs no corner. */
function bracket(start: ScenePoint, end: ScenePoint, lane: number): Curve[] {
  const radius = Math.sign(end[1] - start[1]) * Math.min(CORNER, Math.abs(end[1] - start[1]) / 2);
  const top: ScenePoint = start[0] === lane ? start : [lane, start[1] + radius];
  const bottom: ScenePoint = end[0] === lane ? end : [lane, end[1] - radius];
  const out: Curve = [start, [lane, start[1]], [lane, start[1]], top];
  const back: Curve = [bottom, [lane, end[1]], [lane, end[1]], end];
  return [...(top === start ? [] : [out]), straight(top, bottom), ...(bottom === end ? [] : [back])];
}

/** Takes edges through the gaps of the columns that lie between their ends, each at a height of its own. */
class Crossings {
  /** For each column, the ranges of heights that are taken. */
  private readonly taken: [number, number][][];

  constructor(
    { nodes }: Diagram,
    private readonly grid: Grid,
  ) {
    const fixed = [...grid.headings, ...grid.crashes].map(({ box }) => box);
    const cuts = grid.crashes.map(({ y }): [number, number] => [y - 10, y + 10]);
    this.taken = grid.columns.map(({ x, w }, column) => {
      const boxes = [
        ...grid.boxes.filter((_, node) => (nodes[node].column ?? column) === column),
        ...fixed.filter((box) => box.x < x + w && x < box.x + box.w),
      ];
      return [...boxes.map(({ y, h }): [number, number] => [y - CLEARANCE, y + h + CLEARANCE]), ...cuts];
    });
  }

  route(from: number, to: number, start: ScenePoint, end: ScenePoint): Curve[] {
    const direction = Math.sign(to - from);
    const curves: Curve[] = [];
    let here = start;
    for (let column = from + direction; column !== to; column += direction) {
      const { x, w } = this.grid.columns[column];
      const [near, far] = direction > 0 ? [x, x + w] : [x + w, x];
      const y = this.claim(column, here[1] + (end[1] - here[1]) / (Math.abs(to - column) + 1), [here[1], end[1]]);
      curves.push(swing(here, [near, y]), straight([near, y], [far, y]));
      here = [far, y];
    }
    return [...curves, swing(here, end)];
  }

  /** A free height: one of `level`, which saves a bend, or else the nearest to `ideal`. */
  private claim(column: number, ideal: number, level: number[]): number {
    const taken = this.taken[column];
    const isFree = (y: number): boolean => y > 0 && taken.every(([top, bottom]) => y <= top || y >= bottom);
    const candidates = [ideal, ...taken.flat()].sort((a, b) => Math.abs(a - ideal) - Math.abs(b - ideal));
    const y = [...level, ...candidates].find(isFree) ?? ideal;
    taken.push([y - SPACING, y + SPACING]);
    return y;
  }
}

/** Leaves and arrives level. */
function swing(from: ScenePoint, to: ScenePoint): Curve {
  const handle = (to[0] - from[0]) * Math.min(0.8, 0.35 + Math.abs(to[1] - from[1]) / 900);
  return [from, [from[0] + handle, from[1]], [to[0] - handle, to[1]], to];
}
