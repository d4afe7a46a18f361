import { resolve } from 'node:path';
import { MAIN_FILE, type SourceFile } from '@afterimage/core';
import { readTextFile, realPath } from './read.js';

/** Texts that count in place of the files at these absolute paths. */
export type UnsavedTexts = ReadonlyMap<string, string>;

/** Collects the files of one program. Each is read once, by whatever path it is reached. */
export class SourceCollector {
  readonly files: SourceFile[];
  /** The absolute paths that were looked at besides the main file, whether they exist or not. */
  readonly dependencies = new Set<string>();
  private readonly indexes = new Map<string, number>();
  private unsavedByRealPath?: UnsavedTexts;

  constructor(
    { path, text }: SourceFile,
    readonly unsaved: UnsavedTexts = new Map(),
  ) {
    this.files = [{ path, text }];
  }

  /** `path` is as the user would write it: absolute, or from the current folder. */
  add(path: string, megabytes?: number): { file: number } | { problem: string } {
    // Most programs are one file, and litmus tests come in thousands.
    if (this.dependencies.size === 0) this.indexes.set(realPath(this.files[MAIN_FILE].path), MAIN_FILE);
    const real = realPath(path);
    this.dependencies.add(resolve(path)).add(real);
    const known = this.indexes.get(real);
    if (known !== undefined) return { file: known };
    const unsaved = this.unsavedText(path);
    const read = unsaved === undefined ? readTextFile(path, megabytes) : { text: unsaved };
    return 'problem' in read ? read : { file: this.append(real, { path, text: read.text }) };
  }

  /** Links, and the case of letters on Windows and macOS, give one file many paths. */
  unsavedText(path: string): string | undefined {
    if (this.unsaved.size === 0) return undefined;
    this.unsavedByRealPath ??= new Map([...this.unsaved].map(([other, text]) => [realPath(other), text]));
    return this.unsavedByRealPath.get(realPath(path));
  }

  /** A text of the product's own library, which is on no disk. */
  addBundled(path: string, text: string): { file: number } {
    const key = `\0${path}`;
    return { file: this.indexes.get(key) ?? this.append(key, { path, text, readOnly: true }) };
  }

  private append(key: string, source: SourceFile): number {
    this.indexes.set(key, this.files.length);
    return this.files.push(source) - 1;
  }
}
