import type { Choices, Layout, Program } from '@afterimage/core';
import { ListTable } from './packed.js';

/** The values of one group's cells. Equal contents are one array. */
export type Content = readonly number[];

/** Cells persist one by one, except that under `ordered_lines` a line's content is one thing. */
export function layoutOf({ cells, lines, options }: Program): Layout {
  const groups = options.orderedLines ? lines.filter((line) => line.length > 0) : cells.map((_, cell) => [cell]);
  const [groupOf, slotOf] = [cells.map(() => 0), cells.map(() => 0)];
  groups.forEach((members, group) =>
    members.forEach((cell, slot) => {
      groupOf[cell] = group;
      slotOf[cell] = slot;
    }),
  );
  return { groups, groupOf, slotOf };
}

/** Interns contents and sets of them. A line that a bulk has written has 256 contents, so they take no key of their own. */
export class ChoiceTable {
  readonly all: Choices[] = [];
  private readonly contents = new ListTable();
  /** Each is the ascending numbers of its contents. */
  private readonly sets = new ListTable();

  content(values: Content): Content {
    return this.contents.all[this.contents.intern(values)];
  }

  /** The contents of every set ascend in this number. */
  numberOf(content: Content): number {
    return this.contents.intern(content);
  }

  of(contents: readonly Content[]): Choices {
    let members = contents.map((values) => this.contents.intern(values));
    if (members.some((id, index) => index > 0 && id <= members[index - 1]))
      members = members.sort((a, b) => a - b).filter((id, index, sorted) => index === 0 || id !== sorted[index - 1]);
    return this.ofAscending(members);
  }

  /** Of two sets, by number. Their contents are in one order. */
  contains(whole: number, part: number): boolean {
    if (whole === part) return true;
    const large = this.all[whole].contents;
    const small = this.all[part].contents;
    let matched = 0;
    for (let index = 0; index < large.length && small.length < large.length; index++)
      if (large[index] === small[matched]) matched++;
    return matched === small.length;
  }

  with(choices: Choices, content: Content): Choices {
    if (choices.contents.includes(content)) return choices;
    const members = this.sets.all[choices.id];
    const added = this.contents.intern(content);
    let place = members.length;
    while (place > 0 && members[place - 1] >= added) place--;
    return members[place] === added ? choices : this.ofAscending(members.toSpliced(place, 0, added));
  }

  private ofAscending(members: readonly number[]): Choices {
    const id = this.sets.intern(members);
    return (this.all[id] ??= { id, contents: members.map((member) => this.contents.all[member]) });
  }
}
