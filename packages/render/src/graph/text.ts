import type { Diagram, Lowered } from '@afterimage/core';
import { lineOf, textOf } from '../names.js';
import { MARK_STYLES, relationStyle } from '../scene/style.js';
import { alignColumns, plural } from '../strings.js';
import { edgeText } from './grid.js';
import { isProgramOrder } from './rows.js';
import { simplify } from './simplify.js';

/** The nodes, numbered thread by thread, each with the edges that leave it. Beyond `maxNodes`, the plainest are left out. */
export function diagramText(lowered: Lowered, whole: Diagram, maxNodes: number): string[] {
  const { nodes, edges, columns, crashes } = simplify(whole);
  const order = [...nodes.keys()]
    .filter((node) => nodes[node].column !== undefined)
    .sort((a, b) => nodes[a].run - nodes[b].run || nodes[a].column! - nodes[b].column!);
  const name = (node: number): string => (nodes[node].column === undefined ? 'init' : `#${order.indexOf(node) + 1}`);
  const told = edges.filter(
    (edge) => edge.emphasis || !isProgramOrder(edge) || nodes[edge.from].column !== nodes[edge.to].column,
  );
  const interest = (node: number): number => {
    const own = told.filter((edge) => edge.from === node || edge.to === node);
    return nodes[node].mark === 'culprit' || own.some((edge) => edge.emphasis) ? 2 : Math.min(own.length, 1);
  };
  const shown = new Set(order.toSorted((a, b) => interest(b) - interest(a)).slice(0, maxNodes));

  const nodeRow = (node: number): string[] => {
    const { column, lines, origin, mark = 'plain' } = nodes[node];
    const leaving = told
      .filter((edge) => edge.from === node)
      .map(
        (edge) =>
          `${edgeText(lowered, edge)} ${relationStyle(edge.relation).symmetric ? 'with' : 'to'} ${name(edge.to)}`,
      );
    const what = lines.map((line) => textOf(lowered, line)).join('; ');
    const notes = [MARK_STYLES[mark].meaning, ...leaving].filter(Boolean).join(', ');
    return [name(node), textOf(lowered, columns[column!]), lineOf(lowered, origin), what, notes];
  };
  const rows: (string[] | string)[] = [];
  const runs = nodes.reduce((most, node) => Math.max(most, node.run), crashes.length) + 1;
  for (let run = 0; run < runs; run++) {
    rows.push(...order.filter((node) => nodes[node].run === run && shown.has(node)).map(nodeRow));
    if (run < crashes.length) rows.push(`-- crash: NVM holds ${textOf(lowered, crashes[run])}`);
  }
  if (shown.size < order.length) rows.push(`... and ${plural(order.length - shown.size, 'more event')}`);
  return alignColumns(rows);
}
