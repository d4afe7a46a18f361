import { existsSync, readdirSync, statSync } from 'node:fs';
import { basename, sep } from 'node:path';
import {
  type ConfigFinder,
  describeSystemError,
  FRONT_ENDS,
  globMatcher,
  languageOfPath,
  readTextFile,
  realPath,
  inputError,
  type Invalid,
} from '@afterimage/driver';
import { UsageError } from '../status.js';
import { readSource, STANDARD_INPUT, type InputFile } from './read.js';

/** A file to read, or a path that is already known to be bad. */
export interface Entry {
  path: string;
  problem?: Invalid;
}

/** `index` counts from 1. */
export interface Shard {
  index: number;
  count: number;
}

export interface FolderRules {
  /** Globs, from the current folder or from the one that is searched. */
  exclude?: string[];
  configs: ConfigFinder;
  onFolder?: (folder: string) => void;
}

/** The files that the arguments name, in their order. A folder gives its programs, sorted alike on every machine. */
export function findFiles(paths: string[], { exclude = [], configs, onFolder }: FolderRules): Entry[] {
  if (paths.filter((path) => path === STANDARD_INPUT).length > 1) {
    throw new UsageError("Standard input ('-') can be read only once.");
  }
  return paths.flatMap(expandWildcards).flatMap((path): Entry[] => {
    if (path === STANDARD_INPUT || !isFolder(path)) return [{ path }];
    const found = [...walk(path, new Set(), onFolder)];
    if (found.length === 0)
      return [
        {
          path,
          problem: inputError(
            'The folder holds no .pmem or .litmus file, and no C or C++ file that asks to be checked.',
          ),
        },
      ];
    const matchers = [
      globMatcher(exclude, path),
      globMatcher(
        exclude.filter((glob) => /[\\/]./.test(glob)),
        '.',
      ),
    ];
    return found.filter(
      (entry) => ![...matchers, configs.of(entry.path).excludes].some((excludes) => excludes(entry.path)),
    );
  });
}

export const inShard = (entries: Entry[], shard?: Shard): Entry[] =>
  shard ? entries.filter((_, position) => position % shard.count === shard.index - 1) : entries;

export const readEntry = ({ path, problem }: Entry): InputFile | Invalid => problem ?? readSource(path);

/** The shells of Windows leave `*` and `?` to the program. They count in the last part of a path that does not exist. */
function expandWildcards(path: string): string[] {
  const name = basename(path);
  if (!/[*?]/.test(name) || !path.endsWith(name) || existsSync(path)) return [path];
  const folder = path.slice(0, -name.length);
  const wildcards = name.replace(/[$()+.[\\\]^{|}]/g, '\\$&').replace(/\*+/g, '.*');
  const pattern = new RegExp(`^(?!\\.)${wildcards.replaceAll('?', '.')}$`, 'isu');
  try {
    const matches = readdirSync(folder || '.').filter((each) => pattern.test(each));
    return matches.length > 0 ? matches.sort().map((each) => folder + each) : [path];
  } catch {
    return [path];
  }
}

function* walk(folder: string, seen: Set<string>, onFolder?: (folder: string) => void): Iterable<Entry> {
  try {
    const real = realPath(folder);
    if (seen.has(real)) return;
    seen.add(real);
    onFolder?.(folder);
    for (const item of readdirSync(folder, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1))) {
      if (item.name.startsWith('.') || item.name === 'node_modules') continue;
      const path = folder.endsWith(sep) || folder.endsWith('/') ? folder + item.name : folder + sep + item.name;
      if (item.isDirectory() || (item.isSymbolicLink() && isFolder(path))) yield* walk(path, seen, onFolder);
      else if ((item.isFile() || item.isSymbolicLink()) && isProgramFile(path)) yield { path };
    }
  } catch (error) {
    yield {
      path: folder,
      problem: inputError(`The folder cannot be read: ${describeSystemError(error)}.`),
    };
  }
}

function isProgramFile(path: string): boolean {
  const language = languageOfPath(path);
  const optsIn = language && FRONT_ENDS[language].optsIn;
  if (!optsIn) return language !== undefined;
  const read = readTextFile(path);
  return 'text' in read && optsIn(read.text);
}

/** A path that cannot be examined counts as a file: reading it will say what is wrong. */
function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}
