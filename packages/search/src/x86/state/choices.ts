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
  private readonly contents = new Map<string | number, Content>();
  private readonly contentIds = new Map<Content, number>();
  private readonly sets = new Map<string, Choices>();
  private readonly singletons = new Map<Content, Choices>();

  content(values: Content): Content {
    if (values.length > 1 && this.contentIds.has(values)) return values;
    const key = values.length === 1 ? values[0] : values.join();
    let content = this.contents.get(key);
    if (content === undefined) {
      this.contents.set(key, (content = values));
      this.contentIds.set(content, this.contentIds.size);
    }
    return content;
  }

  /** The contents of every set ascend in this number. */
  numberOf(content: Content): number {
    return this.contentIds.get(content)!;
  }

  of(contents: readonly Content[]): Choices {
    if (contents.length === 1) return this.only(this.content(contents[0]));
    const members = [...new Set(contents.map((values) => this.content(values)))];
    if (members.length === 1) return this.only(members[0]);
    members.sort((a, b) => this.contentIds.get(a)! - this.contentIds.get(b)!);
    const key = members.map((content) => this.contentIds.get(content)).join();
    let choices = this.sets.get(key);
    if (choices === undefined) this.sets.set(key, (choices = this.add(members)));
    return choices;
  }

  private only(content: Content): Choices {
    let choices = this.singletons.get(content);
    if (choices === undefined) this.singletons.set(content, (choices = this.add([content])));
    return choices;
  }

  private add(contents: Content[]): Choices {
    return this.all[this.all.push({ id: this.all.length, contents }) - 1];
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
