import type { Budget } from '@afterimage/core';

/** The strongly connected components that no edge leaves, by Tarjan's algorithm without recursion. */
export function* closedComponents(graph: readonly { successors: number[] }[], budget: Budget): Iterable<number[]> {
  const DONE = 2 ** 31 - 1;
  const [order, lowest, nextEdge] = [0, 1, 2].map(() => new Int32Array(graph.length));
  const open: number[] = [];
  let visited = 0;
  for (let root = 0; root < graph.length; root++) {
    const calls = order[root] === 0 ? [root] : [];
    while (calls.length > 0) {
      budget.tick();
      const vertex = calls.at(-1)!;
      if (order[vertex] === 0) {
        order[vertex] = lowest[vertex] = ++visited;
        open.push(vertex);
      }
      const next = graph[vertex].successors[nextEdge[vertex]];
      if (next !== undefined && order[next] === 0) calls.push(next);
      else if (next !== undefined) {
        lowest[vertex] = Math.min(lowest[vertex], lowest[next]);
        nextEdge[vertex]++;
      } else {
        calls.pop();
        if (lowest[vertex] !== order[vertex]) continue;
        const component = open.splice(open.lastIndexOf(vertex));
        if (component.every((member) => graph[member].successors.every((each) => lowest[each] !== DONE)))
          yield component;
        for (const member of component) lowest[member] = DONE;
      }
    }
  }
}
