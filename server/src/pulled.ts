import type { OpenFile } from './open-file.js';

/**
 * Something that the client asks for and keeps, like lenses. It is told to ask again only when its copy is wrong: VS Code
 * rebuilds every lens on a refresh, and loses a click that comes meanwhile.
 */
export class Pulled<Item> {
  private readonly copies = new WeakMap<OpenFile, string>();

  constructor(
    private readonly itemsOf: (file: OpenFile) => Item[],
    private readonly refresh: () => unknown,
  ) {}

  give(file: OpenFile | undefined): Item[] {
    if (!file) return [];
    const items = this.itemsOf(file);
    this.copies.set(file, JSON.stringify(items));
    return items;
  }

  update(file: OpenFile): void {
    const copy = this.copies.get(file);
    this.give(file);
    if (this.copies.get(file) !== copy) this.refresh();
  }
}
