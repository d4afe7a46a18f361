import type { Diagram, DiagramNode, Lowered, Trace } from '@afterimage/core';
import { factsOf, isRead, type TraceFacts } from './facts.js';
import { cellValues, crashLabel, eventLabel } from './labels.js';
import { marksOf } from './marks.js';
import { INITIAL, relationsOf } from './relations.js';

/** Node k is the kth event to be executed. The initial stores, if any is read, are one more node at the end. */
export function traceDiagram(lowered: Lowered, trace: Trace): Diagram {
  const facts = factsOf(lowered, trace);
  const threads = [...new Set(facts.order.map((index) => trace.events[index].thread))].sort((a, b) => a - b);
  const nodeOf = new Map([...facts.order, INITIAL].map((event, node) => [event, node]));
  const marks = marksOf(lowered, trace);
  const nodes = facts.order.map((index): DiagramNode => {
    const event = trace.events[index];
    return {
      lines: [eventLabel(lowered, trace, index)],
      column: threads.indexOf(event.thread),
      run: event.run,
      origin: event.origin < 0 ? undefined : event.origin,
      mark: marks[index],
    };
  });
  return {
    columns: threads.map((thread) => [{ thread }]),
    nodes: [...nodes, ...initialNode(lowered, trace, facts)],
    edges: relationsOf(lowered, trace, facts).map((edge) => ({
      ...edge,
      from: nodeOf.get(edge.from)!,
      to: nodeOf.get(edge.to)!,
    })),
    crashes: facts.crashes.map((_, crash) => crashLabel(lowered, trace, crash)),
  };
}

function initialNode(lowered: Lowered, trace: Trace, facts: TraceFacts): DiagramNode[] {
  const cells = facts.order.flatMap((index) => {
    const event = trace.events[index];
    return isRead(event) && facts.events[index].source === undefined ? [event.cell] : [];
  });
  if (cells.length === 0) return [];
  return [{ lines: [cellValues([...new Set(cells)], (cell) => lowered.program.cells[cell].initial)], run: 0 }];
}
