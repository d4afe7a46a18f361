import {
  type Box,
  type Budget,
  type DecisionNode,
  DecisionNodes,
  type Choices,
  isBox,
  persistentCells,
  type Program,
  type StateSet,
  type Value,
} from '@afterimage/core';
import { layoutOf } from '@afterimage/search';

/** A set of states over some columns, as a decision diagram: it counts and compares sets that are too large to list. */
export class StateDiagram {
  readonly nodes: DecisionNodes;
  root: DecisionNode;
  /** The column that each level decides. */
  readonly levels: readonly number[];
  private readonly groupNodes = new WeakMap<Choices, { key: string; node: DecisionNode }>();

  /** Diagrams with the same `nodes` and as many columns can be compared, if their `order` of positions in `columns` agrees. */
  constructor(
    program: Program,
    budget: Budget,
    readonly columns: readonly number[] = persistentCells(program),
    shared?: StateDiagram,
  ) {
    const { groups, groupOf } = layoutOf(program);
    const rank = (position: number): number => groups[groupOf[columns[position]]]?.[0] ?? columns[position];
    this.order = shared?.order ?? [...columns.keys()].sort((a, b) => rank(a) - rank(b));
    this.levels = this.order.map((position) => columns[position]);
    this.nodes = shared?.nodes ?? new DecisionNodes(budget);
    this.root = this.nodes.none;
  }

  /** For each level, its position in `columns`. The cells of an ordered line are neighbours. */
  private readonly order: readonly number[];

  add(states: StateSet): void {
    this.root = this.nodes.union(this.root, this.nodeOf(states));
  }

  covers(states: StateSet): boolean {
    return this.nodes.minus(this.nodeOf(states), this.root) === this.nodes.none;
  }

  count(root = this.root): bigint {
    return this.nodes.count(root);
  }

  /** The first rows, as values of `columns`. */
  rows(limit: number, root = this.root): Value[][] {
    return this.nodes.paths(root, limit).map((path) => this.inColumns(path));
  }

  /** For each column, every value that it has. */
  values(): Value[][] {
    return this.inColumns(this.nodes.valuesByLevel(this.root, this.levels.length));
  }

  private inColumns<T>(byLevel: readonly T[]): T[] {
    const row = new Array<T>(byLevel.length);
    this.order.forEach((position, level) => (row[position] = byLevel[level]));
    return row;
  }

  private nodeOf(states: StateSet): DecisionNode {
    if (isBox(states)) return this.nodeOfBox(states);
    return this.levels.reduceRight((below, column) => this.nodes.of([states[column]], [below]), this.nodes.all);
  }

  private nodeOfBox(box: Box): DecisionNode {
    const { nodes, levels } = this;
    const { layout, choices } = box;
    const { groupOf, slotOf } = layout;
    const seen = new Set<number>();
    let node = nodes.all;
    for (let end = levels.length, start = end - 1; end > 0; end = start--) {
      const group = groupOf[levels[start]];
      const { contents } = choices[group];
      while (start > 0 && groupOf[levels[start - 1]] === group) start--;
      // Cells that vary together, but are not neighbours here: one content at a time.
      if (contents.length > 1 && seen.has(group))
        return contents
          .map((content) => this.nodeOfBox({ layout, choices: choices.with(group, { id: -1, contents: [content] }) }))
          .reduce((a, b) => nodes.union(a, b));
      seen.add(group);
      const slots = levels.slice(start, end).map((cell) => slotOf[cell]);
      node =
        contents.length > slots.length + 1
          ? nodes.followedBy(this.nodeOfGroup(choices[group], slots), node)
          : this.nodeOfContents(contents, slots, node);
    }
    return node;
  }

  /** A line that a bulk has written has 256 contents but few nodes, and is the same in many boxes. */
  private nodeOfGroup(choices: Choices, slots: readonly number[]): DecisionNode {
    const key = slots.join();
    if (this.groupNodes.get(choices)?.key !== key)
      this.groupNodes.set(choices, { key, node: this.nodeOfContents(choices.contents, slots, this.nodes.all) });
    return this.groupNodes.get(choices)!.node;
  }

  /** Decides the slots in turn, and then goes on to `below`. */
  private nodeOfContents(contents: Choices['contents'], slots: readonly number[], below: DecisionNode): DecisionNode {
    type Content = readonly number[];
    const agreement = (a: Content, b: Content): number => {
      let count = 0;
      while (count < slots.length && a[slots[count]] === b[slots[count]]) count++;
      return count;
    };
    const sorted = contents.toSorted((a, b) => {
      const slot = slots.at(agreement(a, b));
      return slot === undefined ? 0 : a[slot] - b[slot];
    });
    // Contents that agree on the earlier slots are neighbours, and become one branch from the last slot upwards.
    let branches = sorted
      .map((content, index) => ({
        content,
        shared: index > 0 ? agreement(sorted[index - 1], content) : -1,
        node: below,
      }))
      .filter(({ shared }) => shared < slots.length);
    for (let depth = slots.length - 1; depth >= 0; depth--) {
      const merged: typeof branches = [];
      for (let index = 0; index < branches.length;) {
        const [first, values, children] = [branches[index], [] as number[], [] as DecisionNode[]];
        do {
          values.push(branches[index].content[slots[depth]]);
          children.push(branches[index].node);
        } while (++index < branches.length && branches[index].shared === depth);
        first.node = this.nodes.of(values, children);
        merged.push(first);
      }
      branches = merged;
    }
    return branches[0].node;
  }
}
