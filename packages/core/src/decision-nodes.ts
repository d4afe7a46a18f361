import type { Budget } from './budget.js';
import type { Value } from './states.js';

/** A set of rows, by their first value. Every path has the same length, and equal sets are one object. */
export interface DecisionNode {
  id: number;
  /** Ascending. */
  values: readonly Value[];
  children: readonly DecisionNode[];
}

export const compareValues = (a: Value, b: Value): number => (a === b ? 0 : a === null ? -1 : b === null ? 1 : a - b);

/** Hash-consed nodes. Nothing here recurses, as a row may have more cells than the stack has frames. */
export class DecisionNodes {
  readonly none: DecisionNode = { id: 0, values: [], children: [] };
  /** The set of the empty row. */
  readonly all: DecisionNode = { id: 1, values: [], children: [] };
  private readonly byKey = new Map<string, DecisionNode>();
  private readonly unions = new Map<number, DecisionNode>();
  private readonly differences = new Map<number, DecisionNode>();

  constructor(private readonly budget: Budget) {}

  of(values: readonly Value[], children: readonly DecisionNode[]): DecisionNode {
    if (children.includes(this.none)) {
      const isKept = (_: unknown, index: number): boolean => children[index] !== this.none;
      return this.of(values.filter(isKept), children.filter(isKept));
    }
    if (values.length === 0) return this.none;
    this.budget.tick();
    let key = '';
    for (let index = 0; index < values.length; index++) key += `${values[index]} ${children[index].id} `;
    let node = this.byKey.get(key);
    if (node === undefined) this.byKey.set(key, (node = { id: this.byKey.size + 2, values, children }));
    return node;
  }

  union(a: DecisionNode, b: DecisionNode): DecisionNode {
    return this.combine(a, b, this.unions, (x, y) =>
      x === y || y === this.none ? x : x === this.none ? y : undefined,
    );
  }

  minus(a: DecisionNode, b: DecisionNode): DecisionNode {
    return this.combine(a, b, this.differences, (x, y) =>
      x === y || x === this.none ? this.none : y === this.none ? x : undefined,
    );
  }

  /** The rows that have a value at a level. */
  where(root: DecisionNode, level: number, value: Value): DecisionNode {
    const kept = new Map<DecisionNode, DecisionNode>();
    for (const [depth, nodes] of [...this.layers(root, level + 1).entries()].reverse())
      for (const node of nodes) {
        const childOf = (child: DecisionNode, index: number): DecisionNode =>
          depth < level ? kept.get(child)! : node.values[index] === value ? child : this.none;
        this.budget.tick();
        kept.set(node, this.of(node.values, node.children.map(childOf)));
      }
    return kept.get(root) ?? this.none;
  }

  /** Each row of the first set with each row of the second after it. */
  followedBy(root: DecisionNode, below: DecisionNode): DecisionNode {
    const moved = new Map([[this.all, below]]);
    for (const nodes of this.layers(root, Infinity).reverse())
      for (const node of nodes)
        moved.set(
          node,
          this.of(
            node.values,
            node.children.map((child) => moved.get(child)!),
          ),
        );
    return moved.get(root) ?? this.none;
  }

  count(root: DecisionNode): bigint {
    const counts = new Map([[this.all, 1n]]);
    for (const nodes of this.layers(root, Infinity).reverse())
      for (const node of nodes)
        counts.set(
          node,
          node.children.reduce((sum, child) => sum + counts.get(child)!, 0n),
        );
    return counts.get(root) ?? 0n;
  }

  valuesByLevel(root: DecisionNode, levels: number): Value[][] {
    const layers = this.layers(root, levels);
    return Array.from({ length: levels }, (_, level) =>
      [...new Set(layers[level]?.flatMap((node) => node.values))].sort(compareValues),
    );
  }

  paths(root: DecisionNode, limit: number): Value[][] {
    const paths: Value[][] = [];
    const [stack, next] = [[root], [0]];
    while (stack.length > 0 && paths.length < limit) {
      const node = stack[stack.length - 1];
      if (node === this.all) paths.push(next.slice(0, -1).map((position, level) => stack[level].values[position - 1]));
      if (next[next.length - 1] < node.children.length) {
        stack.push(node.children[next[next.length - 1]++]);
        next.push(0);
      } else {
        stack.pop();
        next.pop();
      }
    }
    return paths;
  }

  /** The nodes that decide each of the first levels. */
  private layers(root: DecisionNode, levels: number): DecisionNode[][] {
    const layers: DecisionNode[][] = [];
    for (
      let layer = [root];
      layer[0].children.length > 0 && layers.length < levels;
      layer = [...new Set(layer.flatMap((node) => node.children))]
    )
      layers.push(layer);
    return layers;
  }

  private combine(
    a: DecisionNode,
    b: DecisionNode,
    known: Map<number, DecisionNode>,
    obvious: (x: DecisionNode, y: DecisionNode) => DecisionNode | undefined,
  ): DecisionNode {
    const keyOf = (x: DecisionNode, y: DecisionNode): number => x.id * 2 ** 26 + y.id;
    const resultOf = (x: DecisionNode, y: DecisionNode): DecisionNode | undefined =>
      obvious(x, y) ?? known.get(keyOf(x, y));
    const open: [DecisionNode, DecisionNode][] = [[a, b]];
    while (resultOf(a, b) === undefined) {
      this.budget.tick();
      const [x, y] = open[open.length - 1];
      const [waiting, values, children] = [open.length, [] as Value[], [] as DecisionNode[]];
      for (let left = 0, right = 0; left < x.values.length || right < y.values.length;) {
        const order =
          left === x.values.length
            ? 1
            : right === y.values.length
              ? -1
              : compareValues(x.values[left], y.values[right]);
        values.push(order <= 0 ? x.values[left] : y.values[right]);
        const pair: [DecisionNode, DecisionNode] = [
          order <= 0 ? x.children[left++] : this.none,
          order >= 0 ? y.children[right++] : this.none,
        ];
        const child = resultOf(...pair);
        if (child) children.push(child);
        else open.push(pair);
      }
      if (open.length > waiting) continue;
      known.set(keyOf(x, y), this.of(values, children));
      open.pop();
    }
    return resultOf(a, b)!;
  }
}
