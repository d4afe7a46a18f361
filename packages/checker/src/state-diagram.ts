import {
  type Box,
  type Budget,
  type DecisionNode,
  DecisionNodes,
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
      const [below, cells] = [node, levels.slice(start, end)];
      const chainOf = (content: readonly number[]): DecisionNode =>
        cells.reduceRight((rest, cell) => nodes.of([content[slotOf[cell]]], [rest]), below);
      if (cells.length > 1 || contents.length === 1) node = contents.map(chainOf).reduce((a, b) => nodes.union(a, b));
      else {
        const values = [...new Set(contents.map((content) => content[slotOf[cells[0]]]))].sort((a, b) => a - b);
        node = nodes.of(
          values,
          values.map(() => below),
        );
      }
    }
    return node;
  }
}
