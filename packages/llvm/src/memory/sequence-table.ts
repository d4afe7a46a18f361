import type { Budget } from '@afterimage/core';

/** Interns sequences of 32-bit integers. They are numbered from 1, so that 0 can stand for none. */
export class SequenceTable {
  /** Replaced when it grows. */
  data = new Int32Array(1024);
  size = 0;
  private ends = new Int32Array(256);
  /** Pairs of a hash and a number. */
  private buckets = new Int32Array(1024);

  constructor(private readonly budget: () => Budget) {}

  /** Where a sequence starts in `data`. */
  start(id: number): number {
    return this.ends[id - 1];
  }

  at(id: number, index: number): number {
    return this.data[this.ends[id - 1] + index];
  }

  intern(source: ArrayLike<number>, from = 0, length = source.length): number {
    const start = this.ends[this.size];
    if (start + length > this.data.length) this.data = this.grown(this.data, start + length);
    const { data, buckets, ends } = this;
    let hash = length;
    for (let index = 0; index < length; index++) {
      hash = Math.imul(hash ^ (data[start + index] = source[from + index]), 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    let bucket = (hash << 1) & (buckets.length - 1);
    for (let id; (id = buckets[bucket + 1]) !== 0; bucket = (bucket + 2) & (buckets.length - 1)) {
      if (buckets[bucket] !== hash || ends[id] - ends[id - 1] !== length) continue;
      let index = 0;
      for (const other = ends[id - 1]; index < length && data[other + index] === data[start + index];) index++;
      if (index === length) return id;
    }
    if (this.size + 2 > ends.length) this.ends = this.grown(ends, this.size + 2);
    this.ends[++this.size] = start + length;
    buckets[bucket] = hash;
    buckets[bucket + 1] = this.size;
    if (4 * this.size > buckets.length) this.rehash();
    return this.size;
  }

  private rehash(): void {
    const old = this.buckets;
    this.budget().reserve(8 * old.length);
    const buckets = (this.buckets = new Int32Array(2 * old.length));
    for (let index = 0; index < old.length; index += 2) {
      if (old[index + 1] === 0) continue;
      let bucket = (old[index] << 1) & (buckets.length - 1);
      while (buckets[bucket + 1] !== 0) bucket = (bucket + 2) & (buckets.length - 1);
      buckets[bucket] = old[index];
      buckets[bucket + 1] = old[index + 1];
    }
  }

  private grown(array: Int32Array, least: number): Int32Array<ArrayBuffer> {
    return grownArray(array, least, this.budget());
  }
}

export function grownArray(array: Int32Array, least: number, budget: Budget): Int32Array<ArrayBuffer> {
  const length = Math.max(least, 2 * array.length);
  if (length > 1 << 20) budget.reserve(4 * length);
  const grown = new Int32Array(length);
  grown.set(array);
  return grown;
}
