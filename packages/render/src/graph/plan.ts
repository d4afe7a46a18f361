/** Which way each edge will go. This comes before coordinates, since it decides how wide the gutters must be. */
import type { Diagram, DiagramEdge } from '@afterimage/core';
import { isProgramOrder, stacksOf } from './rows.js';

export type ColumnSide = -1 | 1;

export type EdgePlan = { edge: DiagramEdge } &
  /** Straight down to the next node of the column. */
  (
    | { kind: 'down' }
    /** To another column. */
    | { kind: 'across' }
    /** Along one side of a column: within it, or from the initial node. Lane 0 is nearest to the column. */
    | { kind: 'beside'; column: number; side: ColumnSide; lane: number }
    /** From the initial node, which is so far away that only the last bit is drawn. */
    | { kind: 'stub'; column: number; side: ColumnSide }
  );

/** How many rows an edge from the initial node may pass. */
const REACH = 5;
const MAX_LANES = 8;

/** `levels` gives each node's row, counted through all runs, where initial nodes are just above their run. */
export function planEdges(diagram: Diagram, levels: number[]): EdgePlan[] {
  const { nodes, columns } = diagram;
  const below = new Map(stacksOf(diagram).flatMap((stack) => stack.map((node, at) => [node, stack[at + 1]])));
  const outerSide = (column: number): ColumnSide => (column > 0 && column === columns.length - 1 ? 1 : -1);
  // A node has room for one arrow down and for one stub.
  const [taken, stubbed] = [new Set<number>(), new Set<number>()];
  const plans = diagram.edges.flatMap((edge): EdgePlan[] => {
    const [from, to] = [nodes[edge.from], nodes[edge.to]];
    const column = to.column ?? from.column;
    if (column === undefined) return [];
    const isFar = from.column === undefined && (to.run !== from.run || levels[edge.to] - levels[edge.from] > REACH);
    if (isFar && !edge.emphasis && !stubbed.has(edge.to)) {
      stubbed.add(edge.to);
      return [{ edge, kind: 'stub', column, side: outerSide(column) }];
    }
    if (from.column !== undefined && from.column !== column) return [{ edge, kind: 'across' }];
    if (isProgramOrder(edge) && below.get(edge.from) === edge.to && !taken.has(edge.from)) {
      taken.add(edge.from);
      return [{ edge, kind: 'down' }];
    }
    const side = columns.length === 1 && edge.relation === 'nvo' ? 1 : outerSide(column);
    return [{ edge, kind: 'beside', column, side, lane: 0 }];
  });
  assignLanes(plans, levels);
  const lanes = plans.filter((plan) => plan.kind === 'beside');
  for (const stub of plans.filter((plan) => plan.kind === 'stub')) {
    const level = levels[stub.edge.to];
    const passes = ({ from, to }: DiagramEdge): boolean => (levels[from] - level) * (levels[to] - level) <= 0;
    if (lanes.some(({ column, side, edge }) => column === stub.column && side === stub.side && passes(edge)))
      stub.side *= -1;
  }
  return plans;
}

/** Shorter edges go nearer to the column, so that nested ones do not cross. */
function assignLanes(plans: EdgePlan[], levels: number[]): void {
  const spans = plans
    .filter((plan) => plan.kind === 'beside')
    .map((plan) => {
      const ends = [levels[plan.edge.from], levels[plan.edge.to]];
      return { plan, top: Math.min(...ends), bottom: Math.max(...ends) };
    })
    .sort((a, b) => a.bottom - a.top - (b.bottom - b.top));
  spans.forEach(({ plan, top, bottom }, at) => {
    const used = new Set(
      spans
        .slice(0, at)
        .filter((other) => other.plan.column === plan.column && other.plan.side === plan.side)
        .filter((other) => other.top < bottom && top < other.bottom)
        .map((other) => other.plan.lane),
    );
    while (used.has(plan.lane) && plan.lane < MAX_LANES - 1) plan.lane++;
  });
}
