import type { Box, Choices, Layout } from '@afterimage/core';
import { cellsIn, type Term } from './terms.js';

/** Clauses that read the same groups. */
interface Part {
  groups: number[];
  clauses: Term[];
  /** The choices for `groups`, in order, that are known to be clean. */
  clean: Trie;
  /** The last box in which it was looked at. */
  stamp: number;
}

type Trie = Map<Choices, Trie>;

/** Beyond these, remembering costs more than it saves. */
const MAX_REMEMBERED_GROUPS = 6;
const MAX_REMEMBERED_BOXES = 50_000;

/**
 * Passes most boxes without judging the whole formula. One box of a search differs from the last in few groups, and a
 * clause reads few, so only those clauses are looked at, and mostly on choices that they have seen before.
 */
export class Sieve {
  private readonly groups: number[] = [];
  private readonly partsOf: Part[][] = [];
  /** Of the last box, if that was clean. */
  private readonly last: (Choices | undefined)[];
  private remembered = 0;
  private stamp = 0;

  constructor(
    readonly layout: Layout,
    clauses: readonly Term[],
    private readonly isCleanIn: (clause: Term, box: Box) => boolean,
  ) {
    const parts = new Map<string, Part>();
    for (const clause of clauses) {
      const groups = [...new Set(cellsIn(clause, layout.groupOf.length).map((cell) => layout.groupOf[cell]))];
      // A constant has to be looked at too.
      if (groups.length === 0) groups.push(0);
      const key = groups.sort((a, b) => a - b).join();
      if (!parts.has(key)) parts.set(key, { groups, clauses: [], clean: new Map(), stamp: 0 });
      parts.get(key)!.clauses.push(clause);
    }
    const positions = new Map<number, number>();
    for (const part of parts.values())
      for (const group of part.groups) {
        if (!positions.has(group)) positions.set(group, this.groups.push(group) - 1);
        (this.partsOf[positions.get(group)!] ??= []).push(part);
      }
    this.last = this.groups.map(() => undefined);
  }

  /** Whether every clause is clean in the box. */
  passes(box: Box): boolean {
    const { groups, last, partsOf } = this;
    const stamp = ++this.stamp;
    for (let position = 0; position < groups.length; position++) {
      const choices = box.choices[groups[position]];
      if (choices === last[position]) continue;
      last[position] = choices;
      const parts = partsOf[position];
      for (let index = 0; index < parts.length; index++) {
        if (parts[index].stamp === stamp) continue;
        parts[index].stamp = stamp;
        if (this.isKnownClean(parts[index], box) || this.judge(parts[index], box)) continue;
        last.fill(undefined);
        return false;
      }
    }
    return true;
  }

  private isKnownClean({ groups, clean }: Part, { choices }: Box): boolean {
    let node: Trie | undefined = clean;
    for (let index = 0; node !== undefined && index < groups.length; index++) node = node.get(choices[groups[index]]);
    return node !== undefined;
  }

  private judge({ groups, clauses, clean }: Part, box: Box): boolean {
    if (!clauses.every((clause) => this.isCleanIn(clause, box))) return false;
    if (groups.length > MAX_REMEMBERED_GROUPS || this.remembered++ >= MAX_REMEMBERED_BOXES) return true;
    let node = clean;
    groups.forEach((group, index) => {
      const choices = box.choices[group];
      if (!node.has(choices)) node.set(choices, index === groups.length - 1 ? LEAF : new Map());
      node = node.get(choices)!;
    });
    return true;
  }
}

const LEAF: Trie = new Map();
