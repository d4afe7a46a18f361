import { existsSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { ConfigFinder, FRONT_ENDS, languageOfPath, readTextFile, stampOf } from '@afterimage/driver';
import { filesIn } from '../folders.js';

export const C_FILE = /\.(c|cc|cpp|cxx|c\+\+|h|hh|hpp|hxx|inc|inl|ipp|tcc)$/i;

/** Includes, and the lines that may name further sources. */
const NAMING_LINE = /^[ \t]*#[ \t]*include\b.*|\/\/[ \t]*afterimage:.*/gm;

interface IndexedFile {
  stamp: string;
  isHarness: boolean;
  /** Without folders: which those are is for clang to say. */
  named: string[];
}

/** Finds the harnesses on the disk that may use a file, from their texts alone. */
export class HarnessIndex {
  /** Until a harness has been opened, only an `afterimage.json` says that there may be any. */
  hasSeenHarness = false;
  private files = new Map<string, IndexedFile>();

  constructor(private readonly workspaceFolders: readonly string[]) {}

  /** `path` is absolute, as are the results. */
  usersOf(path: string): string[] {
    const configs = new ConfigFinder();
    const config = configs.of(path).dependencies.at(-1);
    const roots = [
      ...(config !== undefined && existsSync(config) ? [dirname(config)] : []),
      ...(this.hasSeenHarness ? this.workspaceFolders : []),
    ];
    if (roots.length === 0) return [];
    this.files = new Map(filesIn([...new Set(roots)], C_FILE).map((each) => [each, this.read(each)]));
    const namers = new Map<string, string[]>();
    for (const [each, { named }] of this.files)
      for (const name of named) (namers.get(name) ?? namers.set(name, []).get(name)!).push(each);
    const users = new Set([path]);
    for (const user of users) for (const namer of namers.get(basename(user)) ?? []) users.add(namer);
    return [...users].filter(
      (each) => each !== path && this.files.get(each)!.isHarness && !configs.of(each).excludes(each),
    );
  }

  private read(path: string): IndexedFile {
    const [stamp, known] = [stampOf(path), this.files.get(path)];
    if (known?.stamp === stamp) return known;
    const read = readTextFile(path);
    const text = 'text' in read ? read.text : '';
    const words = (text.match(NAMING_LINE) ?? []).flatMap((line) => line.split(/[\s"'<>=,/\\]+/));
    const isHarness = languageOfPath(path) === 'c' && FRONT_ENDS.c.optsIn!(text);
    return { stamp, isHarness, named: [...new Set(words.filter((word) => C_FILE.test(word)))] };
  }
}
