/**
 * The set of elements that a `pick` has taken, as one number, so that a large `fill` needs few registers. The first n
 * elements are n; every other set has a negative number of its own.
 */
import type { Operation } from './instruction.js';

type PickOperation = Extract<Operation, { op: 'pick' }>;

/** A subset of some `size` elements, a power of two, is a number as above. Any but a prefix is made of its two halves. */
class Subsets {
  private readonly halves: [lower: number, upper: number][] = [];
  private readonly numbers = new Map<string, number>();

  with(set: number, size: number, element: number): number {
    if (element === set) return set + 1;
    const half = size / 2;
    let [lower, upper] = this.halvesOf(set, half);
    if (element < half) lower = this.with(lower, half, element);
    else upper = this.with(upper, half, element - half);
    if (lower >= 0 && upper >= 0 && (lower === half || upper === 0)) return lower + upper;
    const key = `${lower} ${upper}`;
    if (!this.numbers.has(key)) this.numbers.set(key, ~(this.halves.push([lower, upper]) - 1));
    return this.numbers.get(key)!;
  }

  /** Those below `count` that are not in the set, each with `offset` added. */
  *missing(set: number, size: number, count: number, offset = 0): Iterable<number> {
    if (set >= 0) for (let element = set; element < Math.min(size, count); element++) yield offset + element;
    else {
      const [half, [lower, upper]] = [size / 2, this.halves[~set]];
      yield* this.missing(lower, half, count, offset);
      yield* this.missing(upper, half, count - half, offset + half);
    }
  }

  private halvesOf(set: number, half: number): [number, number] {
    return set < 0 ? this.halves[~set] : [Math.min(set, half), Math.max(0, set - half)];
  }
}

const subsets = new WeakMap<PickOperation, Subsets>();

function subsetsOf(pick: PickOperation): Subsets {
  if (!subsets.has(pick)) subsets.set(pick, new Subsets());
  return subsets.get(pick)!;
}

const sizeOf = ({ capacity }: PickOperation): number => 2 ** (32 - Math.clz32(capacity));

/** Ascending, and lazy. */
export const elementsLeft = (pick: PickOperation, set: number, count: number): Iterable<number> => ({
  [Symbol.iterator]: () => subsetsOf(pick).missing(set, sizeOf(pick), count)[Symbol.iterator](),
});

export const withElement = (pick: PickOperation, set: number, index: number): number =>
  index === set ? set + 1 : subsetsOf(pick).with(set, sizeOf(pick), index);
