import type { Diagram, Label } from '@afterimage/core';
import { rowsOf, stacksOf } from './rows.js';

/** The row and the column in which each node is drawn. */
export interface Placement {
  /** Its columns are those of the picture, and have no titles. */
  diagram: Diagram;
  rows: (number | undefined)[];
  /** Each stands above its row. */
  headings: { title: Label; run: number; row: number; column: number }[];
}

/** In a run with more threads than this, one that starts after another has ended may go below it. */
const FEW_COLUMNS = 3;

/** Each run fills the columns from the left, so that recovery stands below the threads and not beside them. */
export function placeNodes(diagram: Diagram): Placement {
  const rows = rowsOf(diagram);
  const nodes = [...diagram.nodes];
  const headings: Placement['headings'] = [];
  const stacks = stacksOf(diagram).sort((a, b) => nodes[a[0]].column! - nodes[b[0]].column!);
  for (const run of new Set(nodes.map((node) => node.run))) {
    const inRun = stacks.filter(([first]) => nodes[first].run === run);
    /** The last row in use of each column. */
    const ends: number[] = [];
    for (const stack of inRun) {
      const top = rows[stack[0]]!;
      const canShare = inRun.length > FEW_COLUMNS && ends.length > 1;
      const free = canShare ? ends.findIndex((end) => end < top) : -1;
      const column = free < 0 ? ends.length : free;
      ends[column] = rows[stack.at(-1)!]!;
      headings.push({ title: diagram.columns[nodes[stack[0]].column!], run, row: free < 0 ? 0 : top, column });
      for (const node of stack) nodes[node] = { ...nodes[node], column };
    }
  }
  const length = headings.reduce((most, { column }) => Math.max(most, column + 1), 0);
  return { diagram: { ...diagram, nodes, columns: Array.from({ length }, () => []) }, rows, headings };
}
