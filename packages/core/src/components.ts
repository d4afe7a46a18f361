import type { Budget } from './budget.js';

/**
 * The strongly connected components that no edge leaves, each sorted, by their first nodes. Tarjan, without recursion.
 */
export function terminalComponents(graph: readonly { successors: readonly number[] }[], budget: Budget): number[][] {
  const order = new Int32Array(graph.length);
  const low = new Int32Array(graph.length);
  const componentOf = new Int32Array(graph.length).fill(-1);
  const open: number[] = [];
  const terminal: number[][] = [];
  let entered = 0;

  function close(root: number): void {
    const members = open.splice(open.lastIndexOf(root));
    for (const node of members) componentOf[node] = root;
    if (members.every((node) => graph[node].successors.every((next) => componentOf[next] === root)))
      terminal.push(members.sort((a, b) => a - b));
  }

  for (const start of graph.keys()) {
    const stack = order[start] === 0 ? [{ node: start, edge: 0 }] : [];
    while (stack.length > 0) {
      budget.tick();
      const top = stack.at(-1)!;
      const { node } = top;
      if (order[node] === 0) {
        order[node] = low[node] = ++entered;
        open.push(node);
      }
      const next = graph[node].successors.at(top.edge);
      if (next === undefined) {
        stack.pop();
        if (low[node] === order[node]) close(node);
      } else if (order[next] === 0) stack.push({ node: next, edge: 0 });
      else {
        if (componentOf[next] < 0) low[node] = Math.min(low[node], low[next]);
        top.edge++;
      }
    }
  }
  return terminal.sort((a, b) => a[0] - b[0]);
}
