import { type DecisionNode, DecisionNodes } from '@afterimage/core';
import type { BoxTable } from '../state/box-table.js';
import type { Tables } from '../state/tables.js';

/**
 * The union of the boxes that runs have started from, for each history. A rerun mostly leaves crash states that the first
 * run could leave too, though in other boxes.
 */
export class FollowedCrashes {
  private readonly nodes: DecisionNodes;
  private readonly byHistory = new Map<number, DecisionNode>();
  /** Those of a first crash are mostly new, so they join the union only if a second comes. */
  private readonly first: [box: number, history: number][] = [];

  constructor(
    private readonly tables: Tables,
    private readonly boxes: BoxTable,
  ) {
    this.nodes = new DecisionNodes(tables.budget);
  }

  /** Tells whether the box may have a new state. Boxes must come in the order of their number of crashes. */
  add(box: number, history: number, crashes: number): boolean {
    if (crashes === 1) {
      this.first.push([box, history]);
      return true;
    }
    for (const earlier of this.first.splice(0)) this.unite(...earlier);
    return this.unite(box, history);
  }

  private unite(box: number, history: number): boolean {
    const { nodes, tables } = this;
    const { choices } = this.boxes.box(box);
    const states = this.boxes.groups.reduceRight((below, group) => {
      const { contents } = choices[group];
      return nodes.of(
        contents.map((content) => tables.groups.choices.numberOf(content)),
        contents.map(() => below),
      );
    }, nodes.all);
    const known = this.byHistory.get(history) ?? nodes.none;
    const united = nodes.union(known, states);
    this.byHistory.set(history, united);
    return united !== known;
  }
}
