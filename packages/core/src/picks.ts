/**
 * The set of elements that a `pick` has taken, as one number, so that a large `fill` needs few registers. The first n
 * elements are n; every other set has a negative number of its own.
 */
import type { Operation } from './instruction.js';

type PickOperation = Extract<Operation, { op: 'pick' }>;

const otherSets = new WeakMap<PickOperation, { members: number[][]; numbers: Map<string, number> }>();

function membersOf(pick: PickOperation, set: number): readonly number[] {
  return set < 0 ? otherSets.get(pick)!.members[~set] : Array.from({ length: set }, (_, index) => index);
}

/** Ascending, and lazy. */
export const elementsLeft = (pick: PickOperation, set: number, count: number): Iterable<number> => ({
  *[Symbol.iterator]() {
    const taken = new Set(set < 0 ? membersOf(pick, set) : []);
    for (let index = Math.max(set, 0); index < count; index++) if (!taken.has(index)) yield index;
  },
});

export function withElement(pick: PickOperation, set: number, index: number): number {
  if (index === set) return set + 1;
  const elements = [...membersOf(pick, set), index].sort((a, b) => a - b);
  if (elements.at(-1) === elements.length - 1) return elements.length;
  if (!otherSets.has(pick)) otherSets.set(pick, { members: [], numbers: new Map() });
  const { members, numbers } = otherSets.get(pick)!;
  const key = elements.join();
  if (!numbers.has(key)) numbers.set(key, ~(members.push(elements) - 1));
  return numbers.get(key)!;
}
