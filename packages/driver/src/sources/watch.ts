import { existsSync, type FSWatcher, statSync, watch as watchFolder } from 'node:fs';
import { basename, dirname } from 'node:path';
import { CONFIG_NAME } from '../config/schema.js';
import { realPath } from './read.js';

/** An editor's save is several events. */
const SETTLE_MILLISECONDS = 40;

/** Some file systems send no events. */
const POLL_MILLISECONDS = 2000;

/** Differs once a file has been written, replaced, made or removed. */
export function stampOf(path: string): string {
  try {
    const { ino, size, mtimeNs, ctimeNs } = statSync(path, { bigint: true });
    return `${ino} ${size} ${mtimeNs} ${ctimeNs}`;
  } catch {
    return '';
  }
}

/**
 * Folders are watched, since saving by renaming would leave a watch on a file with the old one. Every folder up to the
 * root might get a configuration one day; polling is enough for that.
 */
export const foldersOf = (paths: string[]): string[] =>
  paths
    .filter((path) => basename(path) !== CONFIG_NAME || existsSync(path))
    .flatMap((path) => [dirname(path), dirname(realPath(path))]);

/** Calls back soon after anything in some folders may have changed. */
export class FolderWatch {
  private readonly watchers = new Map<string, FSWatcher>();
  private readonly poll: NodeJS.Timeout;
  private settling?: NodeJS.Timeout;

  constructor(private readonly onChange: () => void) {
    this.poll = setInterval(onChange, POLL_MILLISECONDS);
  }

  follow(folders: string[]): void {
    const wanted = new Set(folders);
    for (const folder of this.watchers.keys()) if (!wanted.has(folder)) this.drop(folder);
    for (const folder of wanted) if (!this.watchers.has(folder)) this.add(folder);
  }

  close(): void {
    clearInterval(this.poll);
    clearTimeout(this.settling);
    this.follow([]);
  }

  private add(folder: string): void {
    const changed = (): void => {
      clearTimeout(this.settling);
      this.settling = setTimeout(this.onChange, SETTLE_MILLISECONDS);
    };
    try {
      // On Windows, a watch on a short name such as PROGRA~1 can abort Node.
      const watcher = watchFolder(realPath(folder), changed).on('error', () => this.drop(folder));
      this.watchers.set(folder, watcher);
    } catch {
      // The folder is missing, or the system has no watches left. Polling covers both.
    }
  }

  private drop(folder: string): void {
    this.watchers.get(folder)?.close();
    this.watchers.delete(folder);
  }
}
