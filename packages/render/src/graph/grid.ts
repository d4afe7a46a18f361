/** Coordinates for the nodes: one column for each thread, one band for each run, and the initial stores on top. */
import type { Diagram, DiagramEdge, Lowered } from '@afterimage/core';
import { shortPlace, textOf } from '../names.js';
import { measure, type Rect, wrapWithin } from '../scene/scene.js';
import { SIGNS } from '../scene/style.js';
import { shorten } from '../strings.js';
import { type EdgePlan, planEdges, type ColumnSide } from './plan.js';
import type { Placement } from './placement.js';

export interface Grid {
  width: number;
  height: number;
  columns: { x: number; w: number }[];
  /** For each node. The initial nodes of the first run share one box; those of a later run lie on the cut before it. */
  boxes: Rect[];
  /** The text of each node. */
  lines: string[][];
  initial?: { box: Rect; lines: string[] };
  headings: { box: Rect; text: string }[];
  /** The cut is at `y`, and `box` holds the state that the crash left. */
  crashes: { y: number; box: Rect; lines: string[] }[];
  plans: EdgePlan[];
}

export const MARGIN = 14;
export const LINE = 17;
export const LABEL_SIZE = 11;
export const SMALL_SIZE = 10;
export const NOTE_SIZE = 12;
export const SIGN_WIDTH = 14;
export const STUB = 22;
const ROW_GAP = 22;
const HEADING = 24;
const GUTTER = 56;
const MIN_WIDTH = 340;
const MAX_CHARACTERS = 48;
const MAX_NARROW_LINES = 4;

export const laneOffset = (lane: number): number => 24 + lane * 18;

export const edgeText = (lowered: Lowered, { relation, detail }: DiagramEdge): string =>
  shorten(textOf(lowered, detail ? [`${relation} `, ...detail] : [relation]), 24);

export const stubText = (lowered: Lowered, edge: DiagramEdge): string => `${edgeText(lowered, edge)} init`;

/** `diagram` is that of the placement, less the relations that are hidden: nodes stay where they are when one is. */
export function layOut(lowered: Lowered, diagram: Diagram, { diagram: whole, rows, headings }: Placement): Grid {
  const { nodes } = diagram;
  const runs = nodes.reduce((most, node) => Math.max(most, node.run), diagram.crashes.length) + 1;
  const levels = nodes.map((node, at) => node.run * (nodes.length + 1) + (rows[at] ?? -1));
  const lines = nodes.map((node) => node.lines.map((line) => shorten(textOf(lowered, line), MAX_CHARACTERS)));
  const titles = headings.map((heading) => ({
    ...heading,
    text: shorten(textOf(lowered, heading.title), MAX_CHARACTERS),
  }));
  const { columns, width } = placeColumns(lowered, whole, planEdges(whole, levels), lines, titles);
  const wrapped = (text: string, room = width): string[] =>
    wrapWithin(text, Math.min(room, width - 2 * MARGIN - 12), NOTE_SIZE);
  const grid: Grid = {
    width,
    height: 0,
    columns,
    boxes: [],
    lines,
    headings: [],
    crashes: [],
    plans: planEdges(diagram, levels),
  };

  let y = MARGIN;
  const initial = nodes.filter(
    ({ column, run }) => column === undefined && (run === 0 || run > diagram.crashes.length),
  );
  if (initial.length > 0) {
    const text = wrapped(
      `initially ${initial.flatMap((node) => node.lines.map((line) => textOf(lowered, line))).join(', ')}`,
    );
    grid.initial = { box: { x: MARGIN, y, w: width - 2 * MARGIN, h: text.length * LINE + 8 }, lines: text };
    y += grid.initial.box.h + 12;
  }
  for (let run = 0; run < runs; run++) {
    const inRun = [...nodes.keys()].filter((node) => nodes[node].run === run && rows[node] !== undefined);
    const byRow: number[][] = [];
    for (const node of inRun) (byRow[rows[node]!] ??= []).push(node);
    for (const [row, members] of Object.entries(byRow)) {
      const above = titles.filter((heading) => heading.run === run && heading.row === Number(row));
      for (const { column, text } of above) {
        const w = measure(text) + 8;
        grid.headings.push({ box: { x: columns[column].x + (columns[column].w - w) / 2, y, w, h: LINE }, text });
      }
      if (above.length > 0) y += HEADING;
      for (const node of members)
        grid.boxes[node] = { ...columns[nodes[node].column!], y, h: lines[node].length * LINE + 9 };
      y += Math.max(...members.map((node) => grid.boxes[node].h)) + ROW_GAP;
    }
    if (run >= diagram.crashes.length) continue;
    const state = textOf(lowered, diagram.crashes[run]);
    // Edges that cross the cut need room beside the text.
    const isCrossed = whole.edges.some(({ from, to }) =>
      rows[from] === undefined ? nodes[from].run === run + 1 : nodes[from].run <= run !== nodes[to].run <= run,
    );
    const beside = wrapped(`NVM: ${state}`, isCrossed ? Math.max(0.42 * width, 190) : width);
    const text = !state ? [] : beside.length > MAX_NARROW_LINES ? wrapped(`NVM: ${state}`) : beside;
    const w = Math.max(0, ...text.map((line) => measure(line, NOTE_SIZE))) + 6;
    grid.crashes.push({ y: y + 4, box: { x: MARGIN - 3, y: y + 15, w, h: text.length * LINE }, lines: text });
    y += 15 + text.length * LINE + 14;
  }
  const startOf = (run: number): Rect =>
    run - 1 in grid.crashes
      ? { x: MARGIN, y: grid.crashes[run - 1].y, w: width - 2 * MARGIN, h: 0 }
      : grid.initial!.box;
  nodes.forEach(({ run }, node) => (grid.boxes[node] ??= startOf(run)));
  return { ...grid, height: y };
}

function placeColumns(
  lowered: Lowered,
  { nodes, columns: { length } }: Diagram,
  plans: EdgePlan[],
  lines: string[][],
  titles: { column: number; text: string }[],
): Pick<Grid, 'columns' | 'width'> {
  const widths = Array.from({ length }, () => 84);
  for (const { column, text } of titles) widths[column] = Math.max(widths[column], measure(text) + 8);
  nodes.forEach(({ column, origin, mark }, node) => {
    if (column === undefined) return;
    const place = shortPlace(lowered, origin);
    const extras = 20 + (mark && SIGNS[mark] ? SIGN_WIDTH : 0) + (place ? measure(place, SMALL_SIZE) + 6 : 0);
    widths[column] = Math.max(widths[column], ...lines[node].map((text) => measure(text) + extras));
  });
  const reach = (plan: EdgePlan & { kind: 'beside' | 'stub' }): number =>
    plan.kind === 'stub'
      ? STUB + measure(stubText(lowered, plan.edge), LABEL_SIZE) + 6
      : laneOffset(plan.lane) + measure(edgeText(lowered, plan.edge), LABEL_SIZE) / 2 + 6;
  const room = (column: number, side: ColumnSide): number =>
    plans.reduce(
      (most, plan) =>
        'side' in plan && plan.column === column && plan.side === side ? Math.max(most, reach(plan)) : most,
      0,
    );
  const gutter = (column: number): number => {
    const passing = plans.filter(({ kind, edge }) => {
      const ends = [nodes[edge.from].column!, nodes[edge.to].column!];
      return kind === 'across' && Math.min(...ends) < column && Math.max(...ends) >= column;
    });
    const label = passing.reduce((most, { edge }) => Math.max(most, measure(edgeText(lowered, edge), LABEL_SIZE)), 0);
    const needed = passing.length === 0 ? 32 : GUTTER + label + Math.min(passing.length * 3, 48);
    return Math.max(needed, room(column - 1, 1) + room(column, -1) + needed / 2);
  };
  let x = MARGIN + room(0, -1);
  const columns = widths.map((w, column) => {
    if (column > 0) x += widths[column - 1] + gutter(column);
    return { x, w };
  });
  const needed = x + (widths.at(-1) ?? 0) + room(widths.length - 1, 1) + MARGIN;
  const shift = Math.max(0, MIN_WIDTH - needed) / 2;
  return { columns: columns.map(({ x, w }) => ({ x: x + shift, w })), width: Math.max(needed, MIN_WIDTH) };
}
