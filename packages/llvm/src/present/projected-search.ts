import {
  type Box,
  type Choices,
  type ExplainState,
  isBox,
  type Layout,
  type Row,
  type Search,
  type StateSet,
  type Trace,
  type Value,
} from '@afterimage/core';
import type { Projection } from './projection.js';

/** Searches the program that has been projected, and reports its crash states, final states and faults by fields. */
export const projectedSearch =
  (search: Search, projection: Projection): Search =>
  (_, { crash, finished, final, fault, cut }, budget) => {
    const boxes = new BoxProjection(projection);
    const ofStates = (see: typeof crash): typeof crash =>
      see &&
      ((states: StateSet, explain: ExplainState): void => {
        const wordsOf = (row: Row): Row => (isBox(states) ? boxes.wordsOf(states, row) : states);
        see(isBox(states) ? boxes.of(states) : projection.row(states), (row) =>
          projection.trace(explain(wordsOf(row)) as Trace),
        );
      });
    search(
      projection.searched.program,
      {
        cut,
        crash: ofStates(crash),
        finished: ofStates(finished),
        final: final && ((state, explain) => final(projection.row(state), () => projection.trace(explain() as Trace))),
        fault: fault && ((failure, explain) => fault(failure, () => projection.trace(explain() as Trace))),
      },
      budget,
    );
  };

/** A group of words becomes the group of their fields. */
class BoxProjection {
  private layout: Layout | undefined;
  /** The groups of words that have fields. */
  private shown: number[] = [];
  private readonly choices: Map<Choices, Choices>[] = [];
  private count = 0;

  constructor(private readonly projection: Projection) {}

  of(box: Box): Box {
    const layout = (this.layout ??= this.layoutOf(box));
    return { layout, choices: this.shown.map((group) => this.choicesOf(box, group)) };
  }

  /** A state of the box that has these fields. */
  wordsOf(box: Box, fields: Row): Row {
    const words = new Array<Value>(box.layout.groupOf.length).fill(null);
    for (const [index, group] of this.shown.entries()) {
      const wanted = this.layout!.groups[index].map((column) => fields[column]).join();
      const content = box.choices[group].contents.find((each) => this.contentOf(box, group, each).join() === wanted);
      for (const [slot, cell] of box.layout.groups[group].entries()) words[cell] = content?.[slot] ?? null;
    }
    return words;
  }

  private layoutOf({ layout }: Box): Layout {
    const all = layout.groups.map((cells) =>
      cells.flatMap((cell) => this.projection.fieldsOf(cell).map(({ column }) => column)),
    );
    this.shown = [...all.keys()].filter((group) => all[group].length > 0);
    const groups = this.shown.map((group) => all[group]);
    const [groupOf, slotOf]: number[][] = [[], []];
    for (const [group, columns] of groups.entries())
      for (const [slot, column] of columns.entries()) [groupOf[column], slotOf[column]] = [group, slot];
    return { groups, groupOf, slotOf };
  }

  private choicesOf(box: Box, group: number): Choices {
    const [known, words] = [(this.choices[group] ??= new Map()), box.choices[group]];
    if (!known.has(words)) {
      const contents = words.contents.map((content) => this.contentOf(box, group, content));
      known.set(words, {
        id: this.count++,
        contents: [...new Map(contents.map((each) => [each.join(), each])).values()],
      });
    }
    return known.get(words)!;
  }

  private contentOf({ layout }: Box, group: number, words: readonly number[]): number[] {
    return layout.groups[group].flatMap((cell, slot) =>
      this.projection.fieldsOf(cell).map(({ valueIn }) => valueIn(words[slot])),
    );
  }
}
