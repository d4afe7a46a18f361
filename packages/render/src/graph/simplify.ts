import type { Diagram, DiagramEdge } from '@afterimage/core';

/** Transitive relations, in which the initial stores come first by definition. */
const ORDERS = new Set(['po', 'so', 'mo', 'ww', 'hb']);

/** Drops the edges that others imply, and the relations in `hidden`. Edges with `emphasis` are never implied. */
export function simplify(diagram: Diagram, hidden: readonly string[] = []): Diagram {
  const distinct = new Map<string, DiagramEdge>();
  for (const edge of diagram.edges) {
    const key = `${edge.from} ${edge.to} ${kindOf(edge)}`;
    if (edge.emphasis || !distinct.has(key)) distinct.set(key, edge);
  }
  const kept = new Set(distinct.values());
  const outgoing = diagram.nodes.map((): DiagramEdge[] => []);
  for (const edge of kept) outgoing[edge.from].push(edge);
  for (const edge of kept) {
    if (edge.emphasis || !ORDERS.has(edge.relation)) continue;
    if (diagram.nodes[edge.from].column === undefined || hasDetour(edge, outgoing, kept)) kept.delete(edge);
  }
  return { ...diagram, edges: [...kept].filter((edge) => !hidden.includes(edge.relation)) };
}

const kindOf = ({ relation, detail }: DiagramEdge): string => `${relation} ${JSON.stringify(detail)}`;

/** Whether other edges of the same kind lead the same way. `hb` also follows from `po`. */
function hasDetour(edge: DiagramEdge, outgoing: DiagramEdge[][], kept: Set<DiagramEdge>): boolean {
  const kind = kindOf(edge);
  const counts = (other: DiagramEdge): boolean =>
    other !== edge &&
    kept.has(other) &&
    (kindOf(other) === kind || (edge.relation === 'hb' && other.relation === 'po'));
  const reached = new Set([edge.from]);
  for (const node of reached) {
    for (const other of outgoing[node].filter(counts)) {
      if (other.to === edge.to) return true;
      reached.add(other.to);
    }
  }
  return false;
}
