/** How a relation was built, so that an edge can be traced back to named relations. */
export type Derivation =
  | { kind: 'base' }
  | { kind: 'named'; name: string }
  | { kind: 'union' | 'seq'; parts: readonly Relation[] }
  | { kind: 'subset' | 'closure' | 'inverse'; of: Relation };

/**
 * A relation on `0..size`, as a bit matrix with `stride` words in a row. A set of events is the identity on it, the
 * `[W]` of the papers.
 */
export class Relation {
  readonly stride: number;
  readonly bits: number[];

  constructor(
    readonly size: number,
    readonly derivation: Derivation = { kind: 'base' },
  ) {
    this.stride = (size + 31) >> 5;
    this.bits = new Array<number>(size * this.stride).fill(0);
  }

  has(from: number, to: number): boolean {
    return (this.bits[from * this.stride + (to >> 5)] & (1 << to)) !== 0;
  }

  /** For building a relation; the operators never change their operands. */
  add(from: number, to: number): void {
    this.bits[from * this.stride + (to >> 5)] |= 1 << to;
  }

  /** Adds an edge from `from` to each successor that `row` has in `source`. */
  addRow(from: number, source: Relation, row: number): void {
    const { stride, bits } = this;
    for (let word = 0; word < stride; word++) bits[from * stride + word] |= source.bits[row * stride + word];
  }

  successors(from: number): number[] {
    const result: number[] = [];
    for (let word = 0; word < this.stride; word++)
      for (let rest = this.bits[from * this.stride + word]; rest !== 0; rest &= rest - 1)
        result.push(word * 32 + 31 - Math.clz32(rest & -rest));
    return result;
  }

  pairs(): [number, number][] {
    return this.elements().flatMap((from) => this.successors(from).map((to): [number, number] => [from, to]));
  }

  /** The events of a set. */
  members(): number[] {
    return this.elements().filter((event) => this.has(event, event));
  }

  isEmpty(): boolean {
    return this.bits.every((word) => word === 0);
  }

  private elements(): number[] {
    return Array.from({ length: this.size }, (_, event) => event);
  }
}

export function fromPairs(size: number, pairs: Iterable<readonly [number, number]>): Relation {
  const result = new Relation(size);
  for (const [from, to] of pairs) result.add(from, to);
  return result;
}

export function relationWhere(size: number, test: (from: number, to: number) => boolean): Relation {
  const result = new Relation(size);
  for (let from = 0; from < size; from++) for (let to = 0; to < size; to++) if (test(from, to)) result.add(from, to);
  return result;
}

export function setWhere(size: number, test: (event: number) => boolean): Relation {
  const result = new Relation(size);
  for (let event = 0; event < size; event++) if (test(event)) result.add(event, event);
  return result;
}

export const identity = (size: number): Relation => setWhere(size, () => true);

/** The union of strict total orders, each given as a list of its events. */
export function fromOrders(size: number, orders: Iterable<readonly number[]>): Relation {
  const result = new Relation(size);
  for (const order of orders)
    for (let index = order.length - 2; index >= 0; index--) {
      result.add(order[index], order[index + 1]);
      result.addRow(order[index], result, order[index + 1]);
    }
  return result;
}
