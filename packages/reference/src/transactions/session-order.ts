/** For each client, the transactions that are `po`-before its next one. Never changed in place. */
export class SessionOrder {
  constructor(private readonly pasts: ReadonlyMap<number, readonly number[]> = new Map()) {}

  get key(): string {
    return [...this.pasts]
      .sort(([a], [b]) => a - b)
      .map(([client, past]) => `${client}:${past.join()}`)
      .join(' ');
  }

  before(client: number): readonly number[] {
    return this.pasts.get(client) ?? [];
  }

  commit(client: number, transaction: number): SessionOrder {
    return new SessionOrder(new Map(this.pasts).set(client, [...this.before(client), transaction]));
  }

  handOver(from: readonly number[], to: readonly number[]): SessionOrder {
    const past = [...new Set(from.flatMap((client) => this.before(client)))].sort((a, b) => a - b);
    const pasts = new Map(this.pasts);
    for (const client of from) pasts.delete(client);
    for (const client of to) pasts.set(client, past);
    return new SessionOrder(pasts);
  }
}
