import {
  type Box,
  Budget,
  type DecisionNode,
  type ExplainState,
  isBox,
  type Program,
  type Row,
  type StateSet,
  type Value,
} from '@afterimage/core';
import { StateDiagram } from '../state-diagram.js';
import type { Differences } from './comparison.js';

/** The states of one side, over the compared columns, with a way to explain each. */
export class WitnessedStates {
  private readonly diagram: StateDiagram;
  private readonly rows = new Map<string, { row: Row; state: Row; explain: ExplainState }>();
  private readonly boxes: { box: Box; explain: ExplainState }[] = [];

  /** Only sets that share a `peer` can be subtracted. */
  constructor(
    program: Program,
    readonly columns: readonly number[],
    peer?: WitnessedStates,
  ) {
    // What was found before a limit is still compared after it.
    this.diagram = new StateDiagram(program, new Budget(), columns, peer?.diagram);
  }

  get count(): string {
    return String(this.diagram.count());
  }

  add(states: StateSet, explain: ExplainState): void {
    const before = this.diagram.root;
    if (isBox(states)) {
      this.diagram.add(states);
      if (this.diagram.root !== before) this.boxes.push({ box: states, explain });
      return;
    }
    const row = this.columns.map((column) => states[column]);
    const key = row.join();
    if (this.rows.has(key)) return;
    this.rows.set(key, { row, state: states, explain });
    this.diagram.add(states);
  }

  /** An undefined value in a state of `other` stands for every value. */
  without(other: WitnessedStates, limit: number): Differences {
    const { diagram } = this;
    let rest = diagram.nodes.minus(diagram.root, other.diagram.root);
    for (const { row } of other.rows.values())
      if (row.includes(null)) rest = diagram.nodes.minus(rest, this.matching(rest, row));
    const states = diagram.rows(limit, rest).map((state) => ({ state, witness: this.witnessOf(state) }));
    return { count: String(diagram.count(rest)), states };
  }

  private matching(root: DecisionNode, pattern: Row): DecisionNode {
    const { nodes, levels } = this.diagram;
    return levels.reduce((kept, column, level) => {
      const value = pattern[this.columns.indexOf(column)];
      return value === null ? kept : nodes.where(kept, level, value);
    }, root);
  }

  private witnessOf(row: Row): Differences['states'][number]['witness'] {
    const known = this.rows.get(row.join());
    if (known) return known.explain(known.state);
    const wanted = new Map(this.columns.map((column, position) => [column, row[position]]));
    for (const { box, explain } of this.boxes) {
      const state = stateIn(box, wanted);
      if (state) return explain(state);
    }
    return undefined;
  }
}

/** A state of the box with the wanted values. It leaves open each group that has none of them. */
function stateIn({ layout, choices }: Box, wanted: Map<number, Value>): Row | undefined {
  const state = new Array<Value>(layout.groupOf.length).fill(null);
  for (const [group, cells] of layout.groups.entries()) {
    if (!cells.some((cell) => wanted.has(cell))) continue;
    const fits = (content: readonly number[]): boolean =>
      cells.every((cell, slot) => (wanted.get(cell) ?? content[slot]) === content[slot]);
    const content = choices[group].contents.find(fits);
    if (!content) return undefined;
    cells.forEach((cell, slot) => (state[cell] = content[slot]));
  }
  return state;
}
