/** Tables of integer tuples in typed arrays: what lets a search hold tens of millions of states. Nothing is lossy. */
import type { Budget } from '@afterimage/core';

const { imul } = Math;
const MULTIPLIER = 0x9e3779b1 | 0;

/** A list of tuples of one width. */
export class TupleList {
  size = 0;
  data: Int32Array;

  constructor(
    readonly width: number,
    protected readonly budget: Budget,
  ) {
    this.data = new Int32Array(width * 2);
  }

  /** Makes room for one more tuple, and returns its offset in `data`, which may then be another array. */
  extend(): number {
    const offset = this.size * this.width;
    if (offset === this.data.length) {
      const larger = this.allocate((this.size + (this.size < 1 << 20 ? this.size : this.size >> 1)) * this.width);
      larger.set(this.data);
      this.data = larger;
    }
    this.size++;
    return offset;
  }

  /** For a list of width 1. */
  push(value: number): void {
    const offset = this.extend();
    this.data[offset] = value;
  }

  protected allocate(length: number): Int32Array {
    if (length > 1 << 20) this.budget.reserve(length * 4);
    return new Int32Array(length);
  }
}

/** Numbers distinct tuples from 0, by open addressing. */
export class TupleTable extends TupleList {
  /** Each holds a tuple's number plus 1. */
  private slots: Int32Array = new Int32Array(8);

  intern(source: Int32Array, from: number): number {
    const { width, slots, data } = this;
    const mask = slots.length - 1;
    let slot = hashOfTuple(source, from, width) & mask;
    for (let held = slots[slot]; held !== 0; held = slots[(slot = (slot + 1) & mask)]) {
      const start = (held - 1) * width;
      let index = 0;
      while (index < width && data[start + index] === source[from + index]) index++;
      if (index === width) return held - 1;
    }
    const offset = this.extend();
    const target = this.data;
    for (let index = 0; index < width; index++) target[offset + index] = source[from + index];
    slots[slot] = this.size;
    if (this.size * 2 >= slots.length) this.rehash();
    return this.size - 1;
  }

  private rehash(): void {
    const slots = this.allocate(this.slots.length * (this.size < 1 << 18 ? 4 : 2));
    const mask = slots.length - 1;
    for (let id = 0; id < this.size; id++) {
      let slot = hashOfTuple(this.data, id * this.width, this.width) & mask;
      while (slots[slot] !== 0) slot = (slot + 1) & mask;
      slots[slot] = id + 1;
    }
    this.slots = slots;
  }
}

/** Numbers distinct lists of integers from 0, and keeps the first array that it is given for each. */
export class ListTable {
  readonly all: (readonly number[])[] = [];
  /** Pairs of a list's number plus 1 and its hash. */
  private slots = new Int32Array(32);

  intern(list: readonly number[]): number {
    const { all, slots } = this;
    const mask = slots.length - 1;
    let code = list.length;
    // `hashOfTuple` stays with typed arrays, which keeps it fast.
    for (let index = 0; index < list.length; index++) {
      code = imul(code ^ list[index], MULTIPLIER);
      code ^= code >>> 15;
    }
    let slot = (code << 1) & mask;
    for (; slots[slot] !== 0; slot = (slot + 2) & mask) {
      if (slots[slot + 1] !== code) continue;
      const held = all[slots[slot] - 1];
      let index = 0;
      while (index < list.length && held[index] === list[index]) index++;
      if (index === list.length && index === held.length) return slots[slot] - 1;
    }
    slots[slot] = all.push(list);
    slots[slot + 1] = code;
    if (all.length * 4 >= slots.length) this.rehash();
    return all.length - 1;
  }

  private rehash(): void {
    const old = this.slots;
    const slots = (this.slots = new Int32Array(2 * old.length));
    const mask = slots.length - 1;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from] === 0) continue;
      let slot = (old[from + 1] << 1) & mask;
      while (slots[slot] !== 0) slot = (slot + 2) & mask;
      slots[slot] = old[from];
      slots[slot + 1] = old[from + 1];
    }
  }
}

export function hashOfTuple(source: Int32Array, from: number, width: number): number {
  let code = width;
  for (let index = from; index < from + width; index++) {
    code = imul(code ^ source[index], MULTIPLIER);
    code ^= code >>> 15;
  }
  return code;
}

/** How rows of one width are cut into chunks. A step changes few chunks, and rows share most. */
export class Chunking {
  readonly shift: number;
  readonly count: number;
  readonly chunks: TupleTable;

  constructor(width: number, budget: Budget) {
    this.shift = Math.max(3, Math.round(Math.log2(width + 1) / 2));
    this.count = (width >> this.shift) + (width > 0 && width % (1 << this.shift) === 0 ? 0 : 1);
    this.chunks = new TupleTable(1 << this.shift, budget);
  }
}

const CHANGED = -1;

/** A row that is changed in place, and knows which of its chunks are. */
export class PackedRow {
  readonly values: Int32Array;
  /** Negative for a chunk that has changed since it was stored or loaded. */
  readonly chunkIds: Int32Array;
  private readonly shift: number;
  private readonly chunks: TupleTable;

  constructor({ shift, count, chunks }: Chunking) {
    this.shift = shift;
    this.chunks = chunks;
    this.values = new Int32Array(count << shift);
    this.chunkIds = new Int32Array(count).fill(CHANGED);
  }

  set(index: number, value: number): void {
    if (this.values[index] === value) return;
    this.values[index] = value;
    this.chunkIds[index >> this.shift] = CHANGED;
  }

  copyFrom(other: PackedRow): void {
    this.values.set(other.values);
    this.chunkIds.set(other.chunkIds);
  }

  /** The row's number in a table whose width is `Chunking.count`. */
  storeIn(table: TupleTable): number {
    const { chunkIds } = this;
    for (let chunk = 0; chunk < chunkIds.length; chunk++)
      if (chunkIds[chunk] === CHANGED) chunkIds[chunk] = this.chunks.intern(this.values, chunk << this.shift);
    return table.intern(chunkIds, 0);
  }

  loadFrom(table: TupleTable, id: number): void {
    const { chunkIds, shift, values } = this;
    const contents = this.chunks.data;
    for (let chunk = 0; chunk < chunkIds.length; chunk++) {
      const wanted = table.data[id * chunkIds.length + chunk];
      if (chunkIds[chunk] === wanted) continue;
      chunkIds[chunk] = wanted;
      for (let index = 0; index < 1 << shift; index++)
        values[(chunk << shift) + index] = contents[(wanted << shift) + index];
    }
  }
}
