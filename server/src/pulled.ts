/**
 * Something that the client asks for and keeps, like lenses. It is told to ask again only when its copy is wrong: VS Code
 * rebuilds every lens on a refresh, and loses a click that comes meanwhile.
 */
export class Pulled<Item> {
  private readonly copies = new Map<string, string>();

  constructor(
    private readonly itemsOf: (uri: string) => Item[],
    private readonly refresh: () => unknown,
  ) {}

  give(uri: string): Item[] {
    const items = this.itemsOf(uri);
    if (items.length > 0) this.copies.set(uri, JSON.stringify(items));
    else this.copies.delete(uri);
    return items;
  }

  update(uri: string): void {
    const copy = this.copies.get(uri);
    this.give(uri);
    if (this.copies.get(uri) !== copy) this.refresh();
  }

  forget(uri: string): void {
    this.copies.delete(uri);
  }
}
