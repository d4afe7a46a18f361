import type { Diagram, DiagramEdge, Lowered } from '@afterimage/core';
import { isProgramOrder } from '../graph/rows.js';
import { textOf } from '../names.js';
import { MARK_STYLES, relationStyle } from '../scene/style.js';
import type { NodeCause } from './cause.js';

const MAX_CAUSES = 4;

/** The cycle of a picture; without one, what is marked; failing that, where its threads meet. */
export function diagramCauses(lowered: Lowered, diagram: Diagram): NodeCause[] {
  const { nodes, edges } = diagram;
  const drawn = [...nodes.keys()].filter((node) => nodes[node].column !== undefined);
  const between = edges.filter(({ from, to }) => nodes[from].column !== undefined && nodes[to].column !== undefined);
  const along = (some: DiagramEdge[]): NodeCause[] =>
    drawn.flatMap((node) => {
      const leaving = some.filter(({ from }) => from === node);
      const edge = leaving.find((each) => !isProgramOrder(each)) ?? leaving.at(0);
      return edge ? [{ node, note: edgeNote(lowered, diagram, edge) }] : [];
    });
  const marked = drawn.flatMap((node) => {
    const { mark } = nodes[node];
    return mark === 'culprit' || mark === 'lost' ? [{ node, note: `is ${MARK_STYLES[mark].meaning}` }] : [];
  });
  const cycle = between.filter(({ emphasis }) => emphasis);
  const onCycle = along(cycle);
  const choices = [
    onCycle.length > MAX_CAUSES ? along(cycle.filter((edge) => !isProgramOrder(edge))) : onCycle,
    marked,
    along(between.filter((edge) => !isProgramOrder(edge) && nodes[edge.from].column !== nodes[edge.to].column)),
    drawn.slice(-1).map((node) => ({ node, note: '' })),
  ];
  return choices.find(({ length }) => length > 0)?.slice(-MAX_CAUSES) ?? [];
}

function edgeNote(lowered: Lowered, { nodes, columns }: Diagram, { to, relation, detail }: DiagramEdge): string {
  const who = textOf(lowered, columns[nodes[to].column!]);
  const cell = detail && textOf(lowered, detail);
  const event = `${nodes[to].lines.map((line) => textOf(lowered, line)).join('; ')} in ${who}`;
  switch (relation.replace(/(?<=^..)[ei]$/, '')) {
    case 'rw':
    case 'fr':
    case 'rb':
      return cell ? `does not see what ${who} writes to ${cell}` : `does not see ${event}`;
    case 'wr':
    case 'rf':
      return cell ? `writes the ${cell} that ${who} reads` : `is read by ${event}`;
    case 'ww':
    case 'mo':
    case 'co':
      return cell ? `writes ${cell}, which ${who} overwrites` : `is overwritten by ${event}`;
    case 'po':
    case 'so':
      return `comes before ${event}`;
    default:
      return `leads to ${event} (${relationStyle(relation).meaning ?? relation})`;
  }
}
