import type { Box, Choices, Layout } from '@afterimage/core';
import { cellsIn, type Term } from './terms.js';

/** A group that some clause reads. */
interface ClauseInput {
  group: number;
  parts: ClauseSet[];
  /** Its choices in the last box, if that was clean, and their number in `numbers`. */
  choices: Choices | undefined;
  number: number;
  numbers: Map<Choices, number>;
}

/** The clauses that read the same groups. */
interface ClauseSet {
  inputs: ClauseInput[];
  clauses: Term[];
  /** The numbers of the inputs, packed, on which the clauses are known to be clean. */
  clean: Set<number>;
  /** The last box in which an input changed. */
  stamp: number;
}

/** V8 hashes integers of up to so many bits fastest. */
const KEY_BITS = 30;
const MAX_REMEMBERED = 200_000;

/**
 * Passes most boxes without judging the whole formula. One box of a search differs from the last in few groups, and a
 * clause reads few, so only those clauses are looked at, and mostly on choices that they have seen before.
 */
export class ClauseCache {
  private readonly inputs: ClauseInput[];
  private readonly changed: ClauseSet[] = [];
  private remembered = 0;
  private stamp = 0;

  constructor(
    readonly layout: Layout,
    clauses: readonly Term[],
    private readonly isCleanIn: (clause: Term, box: Box) => boolean,
  ) {
    const [inputs, parts] = [new Map<number, ClauseInput>(), new Map<string, ClauseSet>()];
    const inputOf = (group: number): ClauseInput => {
      if (!inputs.has(group))
        inputs.set(group, { group, parts: [], choices: undefined, number: 0, numbers: new Map() });
      return inputs.get(group)!;
    };
    for (const clause of clauses) {
      const groups = [...new Set(cellsIn(clause, layout.groupOf.length).map((cell) => layout.groupOf[cell]))];
      // A constant has to be looked at too.
      if (groups.length === 0) groups.push(0);
      const key = groups.sort((a, b) => a - b).join();
      if (!parts.has(key)) parts.set(key, { inputs: groups.map(inputOf), clauses: [], clean: new Set(), stamp: 0 });
      parts.get(key)!.clauses.push(clause);
    }
    for (const part of parts.values()) for (const input of part.inputs) input.parts.push(part);
    this.inputs = [...inputs.values()];
  }

  /** Whether every clause is clean in the box. */
  passes(box: Box): boolean {
    for (let left = this.moveTo(box); left > 0; left--) {
      if (this.isClean(this.changed[left - 1], box)) continue;
      for (const input of this.inputs) input.choices = undefined;
      return false;
    }
    return true;
  }

  /** Tells how many parts it has put in `changed`. */
  private moveTo(box: Box): number {
    const { inputs, changed } = this;
    const stamp = ++this.stamp;
    let count = 0;
    for (let position = 0; position < inputs.length; position++) {
      const input = inputs[position];
      const choices = box.choices[input.group];
      if (choices === input.choices) continue;
      const { numbers, parts } = input;
      input.choices = choices;
      input.number = numbers.get(choices) ?? numbers.set(choices, numbers.size).size - 1;
      for (let index = 0; index < parts.length; index++) {
        if (parts[index].stamp === stamp) continue;
        parts[index].stamp = stamp;
        changed[count++] = parts[index];
      }
    }
    return count;
  }

  private isClean({ inputs, clauses, clean }: ClauseSet, box: Box): boolean {
    const key = keyOf(inputs);
    if (clean.has(key)) return true;
    for (let index = 0; index < clauses.length; index++) if (!this.isCleanIn(clauses[index], box)) return false;
    if (key >= 0 && this.remembered++ < MAX_REMEMBERED) clean.add(key);
    return true;
  }
}

/** -1 if a number is too large for its share of the bits. */
function keyOf(inputs: readonly ClauseInput[]): number {
  const bits = (KEY_BITS / inputs.length) | 0;
  let key = 0;
  for (let index = 0; index < inputs.length; index++) {
    if (inputs[index].number >> bits !== 0) return -1;
    key = (key << bits) | inputs[index].number;
  }
  return key;
}
