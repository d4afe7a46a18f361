import type { Diagram, DiagramEdge } from '@afterimage/core';

/** Relations that are drawn pointing downwards, as far as they form no cycle. */
const DOWNWARDS = new Set(['po', 'so', 'rf', 'rfe', 'mo', 'wr', 'ww', 'jf', 'sw']);

export const isProgramOrder = ({ relation }: DiagramEdge): boolean => relation === 'po' || relation === 'so';

/** The nodes of each column in each run, from the top. */
export function stacksOf({ nodes }: Diagram): number[][] {
  const stacks = new Map<string, number[]>();
  nodes.forEach(({ column, run }, node) => {
    if (column === undefined) return;
    if (!stacks.has(`${run} ${column}`)) stacks.set(`${run} ${column}`, []);
    stacks.get(`${run} ${column}`)!.push(node);
  });
  return [...stacks.values()];
}

/** The row of each node within its run: as high as its column and the edges into it allow. Initial nodes have none. */
export function rowsOf(diagram: Diagram): (number | undefined)[] {
  const { nodes, edges } = diagram;
  const incoming = nodes.map((): DiagramEdge[] => []);
  for (const edge of edges) {
    const [from, to] = [nodes[edge.from], nodes[edge.to]];
    const crosses = from.column !== undefined && from.column !== to.column && from.run === to.run;
    if (crosses && DOWNWARDS.has(edge.relation)) incoming[edge.to].push(edge);
  }
  const rows: (number | undefined)[] = nodes.map(() => undefined);
  const waitsFor = (node: number): DiagramEdge[] => incoming[node].filter((edge) => rows[edge.from] === undefined);
  let queues = stacksOf(diagram).map((stack) => ({ stack, next: 0, row: 0 }));
  while (queues.length > 0) {
    const ready = queues.filter(({ stack, next }) => waitsFor(stack[next]).length === 0);
    // On a cycle, all columns move on together, which keeps a symmetric picture symmetric.
    const started = queues.filter(({ stack, next }) => !waitsFor(stack[next]).some(isProgramOrder));
    const moving = [ready, started, queues].find((each) => each.length > 0)!;
    const placed = moving.map(({ stack, next, row }) =>
      Math.max(row, ...incoming[stack[next]].map((edge) => (rows[edge.from] ?? -1) + 1)),
    );
    moving.forEach((queue, at) => {
      rows[queue.stack[queue.next++]] = placed[at];
      queue.row = placed[at] + 1;
    });
    queues = queues.filter(({ stack, next }) => next < stack.length);
  }
  return rows;
}
