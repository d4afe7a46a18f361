import type { Diagram, DiagramEdge, DiagramNode } from '@afterimage/core';
import { plural } from '../strings.js';
import { isProgramOrder, stacksOf } from './rows.js';

export interface Folded {
  diagram: Diagram;
  /** For each of its nodes, the nodes of the original that it stands for. */
  members: number[][];
}

const SHORTEST_FOLD = 3;

/**
 * Replaces each dull stretch of a column by one node. An event is dull unless it was lost, is at fault, ends its
 * column, or has an edge to another thread of its run or one with emphasis. The nodes in `open` stay as they are.
 */
export function foldDiagram(diagram: Diagram, open: ReadonlySet<number> = new Set()): Folded {
  const { nodes, edges } = diagram;
  const telling = new Set(open);
  for (const edge of edges) if (isTelling(nodes, edge)) telling.add(edge.from).add(edge.to);
  const isDull = (node: number): boolean =>
    !telling.has(node) && nodes[node].mark !== 'lost' && nodes[node].mark !== 'culprit';

  const members = nodes.flatMap((node, index) => (node.column === undefined ? [[index]] : []));
  for (const stack of stacksOf(diagram)) {
    let stretch: number[] = [];
    for (const node of stack) {
      if (isDull(node) && node !== stack.at(-1)) stretch.push(node);
      else {
        members.push(...(stretch.length >= SHORTEST_FOLD ? [stretch] : stretch.map((each) => [each])), [node]);
        stretch = [];
      }
    }
  }
  members.sort((a, b) => a[0] - b[0]);

  const placeOf = new Map(members.flatMap((group, place) => group.map((node) => [node, place])));
  const moved = edges.map((edge) => ({ ...edge, from: placeOf.get(edge.from)!, to: placeOf.get(edge.to)! }));
  const survives = (edge: DiagramEdge): boolean =>
    (members[edge.from].length === 1 && members[edge.to].length === 1) ||
    (isProgramOrder(edge) && edge.from !== edge.to);
  const summaries = members.map((group) => summary(group.map((node) => nodes[node])));
  return { diagram: { ...diagram, nodes: summaries, edges: moved.filter(survives) }, members };
}

function isTelling(nodes: DiagramNode[], edge: DiagramEdge): boolean {
  const [from, to] = [nodes[edge.from], nodes[edge.to]];
  if (edge.emphasis || (to.mark === 'lost' && edge.relation === 'fr')) return true;
  return from.column !== undefined && from.column !== to.column && from.run === to.run;
}

function summary(group: DiagramNode[]): DiagramNode {
  if (group.length === 1) return group[0];
  const persisted = group.filter((node) => node.mark === 'persisted').length;
  const text = `… ${plural(group.length, 'event')}${persisted > 0 ? `, ${persisted} persisted` : ''}`;
  return { lines: [[text]], column: group[0].column, run: group[0].run };
}
