/**
 * Sets and relations on the events `0..size` as bits: a set is one row of `words` words, and a relation has a row for
 * each event. An array may be longer than that. Every operation writes to `out`, which is none of its operands.
 */
export interface Shape {
  size: number;
  words: number;
}

export type Sort = 'set' | 'relation';

export const shapeOf = (size: number): Shape => ({ size, words: Math.max(1, (size + 31) >> 5) });

export const lengthOf = (sort: Sort, { size, words }: Shape): number => (sort === 'set' ? words : size * words);

/** The members of a set are in row 0. */
export const hasBit = (bits: Int32Array, { words }: Shape, row: number, column: number): boolean =>
  (bits[row * words + (column >> 5)] & (1 << column)) !== 0;

export function setBit(bits: Int32Array, { words }: Shape, row: number, column: number): void {
  bits[row * words + (column >> 5)] |= 1 << column;
}

export function clearBit(bits: Int32Array, { words }: Shape, row: number, column: number): void {
  bits[row * words + (column >> 5)] &= ~(1 << column);
}

const lowestBit = (word: number): number => 31 - Math.clz32(word & -word);

export function rowOf(bits: Int32Array, { words }: Shape, row = 0): number[] {
  const columns: number[] = [];
  for (let word = 0; word < words; word++)
    for (let rest = bits[row * words + word]; rest !== 0; rest &= rest - 1) columns.push(word * 32 + lowestBit(rest));
  return columns;
}

export function pairsOf(bits: Int32Array, shape: Shape): [number, number][] {
  const pairs: [number, number][] = [];
  for (let from = 0; from < shape.size; from++) for (const to of rowOf(bits, shape, from)) pairs.push([from, to]);
  return pairs;
}

export function clear(out: Int32Array, length: number): void {
  for (let index = 0; index < length; index++) out[index] = 0;
}

export function copy(out: Int32Array, bits: Int32Array, length: number): void {
  for (let index = 0; index < length; index++) out[index] = bits[index];
}

export function isBlank(bits: Int32Array, length: number): boolean {
  for (let index = 0; index < length; index++) if (bits[index] !== 0) return false;
  return true;
}

export function isWithin(part: Int32Array, whole: Int32Array, length: number): boolean {
  for (let index = 0; index < length; index++) if ((part[index] & ~whole[index]) !== 0) return false;
  return true;
}

export function isIrreflexive(bits: Int32Array, shape: Shape): boolean {
  for (let event = 0; event < shape.size; event++) if (hasBit(bits, shape, event, event)) return false;
  return true;
}

let scratch = new Int32Array(64);

/** A depth-first search, with the unvisited events and those on the stack as bits. */
export function isAcyclic(bits: Int32Array, { size, words }: Shape): boolean {
  if (scratch.length < 2 * words + size) scratch = new Int32Array(2 * (words + size));
  const state = scratch;
  const [open, stack] = [words, 2 * words];
  for (let word = 0; word < words; word++) {
    state[word] = -1;
    state[open + word] = 0;
  }
  for (let root = 0; root < size; root++) {
    if ((state[root >> 5] & (1 << root)) === 0) continue;
    for (let depth = 0, next = root; next >= 0 || depth > 0;) {
      if (next >= 0) {
        state[next >> 5] &= ~(1 << next);
        state[open + (next >> 5)] |= 1 << next;
        state[stack + depth++] = next;
      }
      const event = state[stack + depth - 1];
      next = -1;
      for (let word = 0; word < words; word++) {
        const row = bits[event * words + word];
        if ((row & state[open + word]) !== 0) return false;
        if ((row & state[word]) !== 0) next = word * 32 + lowestBit(row & state[word]);
      }
      if (next >= 0) continue;
      state[open + (event >> 5)] &= ~(1 << event);
      depth--;
    }
  }
  return true;
}

/** `from` is `[a]; b`, and `to` is `a; [b]`. */
export type Operator =
  | 'empty'
  | 'universe'
  | 'union'
  | 'intersection'
  | 'difference'
  | 'sequence'
  | 'from'
  | 'to'
  | 'product'
  | 'identity'
  | 'inverse'
  | 'closure'
  | 'domain'
  | 'range';

/** `length` is that of the result. */
export type Kernel = (out: Int32Array, a: Int32Array, b: Int32Array, length: number, shape: Shape) => void;

export const KERNELS: Record<Operator, Kernel> = {
  empty: (out, _a, _b, length) => clear(out, length),
  universe(out, _a, _b, length, { size, words }) {
    for (let index = 0; index < length; index++) {
      const left = size - 32 * (index % words);
      out[index] = left >= 32 ? -1 : ~(-1 << left);
    }
  },
  union(out, a, b, length) {
    for (let index = 0; index < length; index++) out[index] = a[index] | b[index];
  },
  intersection(out, a, b, length) {
    for (let index = 0; index < length; index++) out[index] = a[index] & b[index];
  },
  difference(out, a, b, length) {
    for (let index = 0; index < length; index++) out[index] = a[index] & ~b[index];
  },
  sequence(out, a, b, length, { words }) {
    for (let row = 0; row < length; row += words) {
      for (let word = 0; word < words; word++) out[row + word] = 0;
      for (let word = 0; word < words; word++)
        for (let rest = a[row + word]; rest !== 0; rest &= rest - 1) {
          const middle = (word * 32 + lowestBit(rest)) * words;
          for (let part = 0; part < words; part++) out[row + part] |= b[middle + part];
        }
    }
  },
  from(out, a, b, _length, { size, words }) {
    for (let event = 0, index = 0; event < size; event++) {
      const mask = -((a[event >> 5] >>> event) & 1);
      for (let word = 0; word < words; word++, index++) out[index] = b[index] & mask;
    }
  },
  to(out, a, b, length, { words }) {
    for (let row = 0; row < length; row += words)
      for (let word = 0; word < words; word++) out[row + word] = a[row + word] & b[word];
  },
  product(out, a, b, _length, { size, words }) {
    for (let event = 0, index = 0; event < size; event++) {
      const mask = -((a[event >> 5] >>> event) & 1);
      for (let word = 0; word < words; word++) out[index++] = b[word] & mask;
    }
  },
  identity(out, a, _b, length, { size, words }) {
    clear(out, length);
    for (let event = 0; event < size; event++) out[event * words + (event >> 5)] = a[event >> 5] & (1 << event);
  },
  inverse(out, a, _b, length, { size, words }) {
    clear(out, length);
    for (let from = 0; from < size; from++)
      for (let word = 0; word < words; word++)
        for (let rest = a[from * words + word]; rest !== 0; rest &= rest - 1)
          out[(word * 32 + lowestBit(rest)) * words + (from >> 5)] |= 1 << from;
  },
  /** Warshall's algorithm. */
  closure(out, a, _b, length, { size, words }) {
    copy(out, a, length);
    for (let middle = 0; middle < size; middle++)
      for (let row = 0; row < length; row += words)
        if ((out[row + (middle >> 5)] & (1 << middle)) !== 0)
          for (let word = 0; word < words; word++) out[row + word] |= out[middle * words + word];
  },
  domain(out, a, _b, length, { size, words }) {
    clear(out, length);
    for (let event = 0; event < size; event++)
      for (let word = 0; word < words; word++) if (a[event * words + word] !== 0) out[event >> 5] |= 1 << event;
  },
  range(out, a, _b, length, { size, words }) {
    clear(out, length);
    for (let event = 0; event < size; event++)
      for (let word = 0; word < words; word++) out[word] |= a[event * words + word];
  },
};
