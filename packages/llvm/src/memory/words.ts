import type { Budget } from '@afterimage/core';
import { SequenceTable } from './sequence-table.js';

const SMALL = 1 << 29;
export const WHOLE_WORD = 0xff;

/** For each set of four bytes, its bits. */
const BITS = Int32Array.from({ length: 16 }, (_, bytes) =>
  [0, 1, 2, 3].reduce((bits, byte) => (bytes & (1 << byte) ? bits | (0xff << (8 * byte)) : bits), 0),
);
export const lowBitsOf = (mask: number): number => BITS[mask & 15];
export const highBitsOf = (mask: number): number => BITS[mask >> 4];
export const byteMask = (offset: number, size: number): number => ((1 << size) - 1) << offset;

export const joinHalves = (low: number, high: number): bigint => (BigInt(high >>> 0) << 32n) | BigInt(low >>> 0);
export const lowHalf = (value: bigint): number => Number(BigInt.asIntN(32, value));
export const highHalf = (value: bigint): number => lowHalf(value >> 32n);

/** Numbers 64-bit words, since a search's values have 32 bits. Small ones stand for themselves. */
export class Words {
  private readonly table: SequenceTable;
  private readonly halves = new Int32Array(2);

  constructor(budget: () => Budget) {
    this.table = new SequenceTable(budget);
  }

  of(low: number, high: number): number {
    if (high === low >> 31 && low <= SMALL) return low;
    this.halves[0] = low;
    this.halves[1] = high;
    return SMALL + this.table.intern(this.halves);
  }

  low(word: number): number {
    return word <= SMALL ? word : this.table.data[2 * (word - SMALL) - 2];
  }

  high(word: number): number {
    return word <= SMALL ? word >> 31 : this.table.data[2 * (word - SMALL) - 1];
  }

  unsigned(word: number): bigint {
    return joinHalves(this.low(word), this.high(word));
  }

  /** `old`, with the bytes of `mask` taken from `word`. */
  merge(old: number, word: number, mask: number): number {
    if (mask === WHOLE_WORD) return word;
    const [low, high] = [lowBitsOf(mask), highBitsOf(mask)];
    return this.of(
      (this.low(old) & ~low) | (this.low(word) & low),
      (this.high(old) & ~high) | (this.high(word) & high),
    );
  }
}
