/** The local names of one block, inside those of the blocks around it. */
export class LexicalScope<T> {
  private readonly entries = new Map<string, T>();

  constructor(private readonly outer?: LexicalScope<T>) {}

  get(name: string): T | undefined {
    return this.entries.get(name) ?? this.outer?.get(name);
  }

  declares(name: string): boolean {
    return this.entries.has(name);
  }

  set(name: string, entry: T): this {
    this.entries.set(name, entry);
    return this;
  }

  names(): string[] {
    return [...this.entries.keys(), ...(this.outer?.names() ?? [])];
  }
}
