import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { LineIndex, MAIN_FILE, type SourceFile } from '@afterimage/core';
import { SourceCollector, type UnsavedTexts } from '../sources/collector.js';
import { readTextFile } from '../sources/read.js';

/** Generated headers can be large. */
const MOST_MEGABYTES = 64;

/** The user's files of one program, by the absolute paths under which clang knows them. */
export class ProgramFiles {
  readonly collector: SourceCollector;
  readonly main: string;
  private readonly indexes = new Map<string, number>();
  private readonly lineIndexes: LineIndex[] = [];

  constructor(main: SourceFile, unsaved?: UnsavedTexts) {
    this.collector = new SourceCollector(main, unsaved);
    this.main = resolve(main.path || 'untitled.c');
    this.indexes.set(this.main, MAIN_FILE);
  }

  besideMain(path: string): string {
    return resolve(dirname(this.main), path);
  }

  /** What clang must read in place of what the disk has at these paths. */
  overlay(paths: readonly string[] = [...this.indexes.keys(), ...this.collector.unsaved.keys()]): Map<string, string> {
    const texts = new Map<string, string>();
    for (const path of paths) {
      const text = this.currentText(path);
      if (text !== undefined && !clangFinds(text, path)) texts.set(path, text);
    }
    return texts;
  }

  add(path: string): { file?: number; problem?: string } {
    const known = this.indexes.get(path);
    const added = known === undefined ? this.collector.add(this.shown(path), MOST_MEGABYTES) : { file: known };
    if ('file' in added) this.indexes.set(path, added.file);
    return added;
  }

  indexOf(path: string): number | undefined {
    return this.indexes.get(path);
  }

  /** Without making the file a part of the program. */
  currentText(path: string): string | undefined {
    const index = this.indexes.get(path);
    return index === undefined
      ? (this.collector.unsavedText(path) ?? savedText(path))
      : this.collector.files[index].text;
  }

  lines(file: number): LineIndex {
    return (this.lineIndexes[file] ??= new LineIndex(this.collector.files[file].text, file));
  }

  /** From where the main file's path starts, unless the absolute path is shorter. */
  shown(path: string): string {
    const way = relative(dirname(this.main), path);
    const spelled = join(dirname(this.collector.files[MAIN_FILE].path), way);
    return isAbsolute(way) || spelled.split(sep).length > path.split(sep).length ? path : spelled;
  }
}

function savedText(path: string): string | undefined {
  const read = readTextFile(path, MOST_MEGABYTES);
  return 'text' in read ? read.text : undefined;
}

/** clang rejects UTF-16, and counts a byte order mark among the columns. */
function clangFinds(text: string, path: string): boolean {
  const read = readTextFile(path, MOST_MEGABYTES);
  return 'text' in read && read.text === text && !read.encoding.byteOrderMark && !read.encoding.name.includes('16');
}
