import type { Choices, Layout, Program } from '@afterimage/core';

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

/** Interns contents and sets of them. */
export class ChoiceTable {
  readonly all: Choices[] = [];
  private readonly contents = new Map<string, Content>();
  private readonly contentIds = new Map<Content, number>();
  private readonly sets = new Map<string, Choices>();
  private readonly singletons = new Map<Content, Choices>();

  content(values: Content): Content {
    if (this.contentIds.has(values)) return values;
    const key = values.join();
    let content = this.contents.get(key);
    if (content === undefined) {
      this.contents.set(key, (content = values));
      this.contentIds.set(content, this.contentIds.size);
    }
    return content;
  }

  of(contents: readonly Content[]): Choices {
    const known = contents.length === 1 ? this.singletons.get(contents[0]) : undefined;
    if (known) return known;
    const members = [...new Set(contents.map((values) => this.content(values)))];
    members.sort((a, b) => this.contentIds.get(a)! - this.contentIds.get(b)!);
    const key = members.map((content) => this.contentIds.get(content)).join();
    let choices = this.sets.get(key);
    if (choices === undefined) {
      this.sets.set(key, (choices = { id: this.all.length, contents: members }));
      this.all.push(choices);
      if (members.length === 1) this.singletons.set(members[0], choices);
    }
    return choices;
  }

  /** Of two sets, by number. Their contents are in one order. */
  contains(whole: number, part: number): boolean {
    if (whole === part) return true;
    const [large, small] = [this.all[whole].contents, this.all[part].contents];
    let matched = 0;
    for (let index = 0; index < large.length && small.length < large.length; index++)
      if (large[index] === small[matched]) matched++;
    return matched === small.length;
  }

  with(choices: Choices, content: Content): Choices {
    return choices.contents.includes(content) ? choices : this.of([...choices.contents, content]);
  }
}
