/** For each strand, the transactions that are `po`-before its next one. Never changed in place. */
export class Sessions {
  constructor(private readonly pasts: ReadonlyMap<number, readonly number[]> = new Map()) {}

  get key(): string {
    return [...this.pasts]
      .sort(([a], [b]) => a - b)
      .map(([strand, past]) => `${strand}:${past.join()}`)
      .join(' ');
  }

  before(strand: number): readonly number[] {
    return this.pasts.get(strand) ?? [];
  }

  commit(strand: number, transaction: number): Sessions {
    return new Sessions(new Map(this.pasts).set(strand, [...this.before(strand), transaction]));
  }

  handOver(from: readonly number[], to: readonly number[]): Sessions {
    const past = [...new Set(from.flatMap((strand) => this.before(strand)))].sort((a, b) => a - b);
    const pasts = new Map(this.pasts);
    for (const strand of from) pasts.delete(strand);
    for (const strand of to) pasts.set(strand, past);
    return new Sessions(pasts);
  }
}
