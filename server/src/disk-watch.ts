import { FolderWatch, foldersOf, stampOf } from '@afterimage/driver';

/** Notices changes of files, also in editors that watch none for their servers. */
export class DiskWatch {
  private stamps = new Map<string, string>();
  private folders?: FolderWatch;

  constructor(private readonly onChange: (paths: string[]) => void) {}

  follow(paths: string[]): void {
    if (paths.every((path) => this.stamps.has(path)) && new Set(paths).size === this.stamps.size) return;
    this.stamps = new Map(paths.map((path) => [path, this.stamps.get(path) ?? stampOf(path)]));
    (this.folders ??= new FolderWatch(() => this.look())).follow(foldersOf(paths));
  }

  /** Reports at once what the next event would. */
  look(): void {
    const before = this.stamps;
    this.stamps = new Map([...before.keys()].map((path) => [path, stampOf(path)]));
    const changed = [...before.keys()].filter((path) => before.get(path) !== this.stamps.get(path));
    if (changed.length > 0) this.onChange(changed);
  }

  close(): void {
    this.folders?.close();
  }
}
