import { lstatSync } from 'node:fs';
import { dirname, isAbsolute, join, normalize } from 'node:path';
import { includesOf } from '@afterimage/cat';
import type { SourceFile, SourceLink } from '@afterimage/core';
import { filesNamedIn } from '@afterimage/language/imports';
import type { SourceCollector } from './collector.js';
import { realPath } from './read.js';

/** A kind of text that names other files. */
export type LinkSyntax = 'pmem' | 'cat';

interface LinkRules {
  /** The names in a text. One too many does no harm: the front end decides what counts. */
  namesIn(text: string): { name: string; syntax: LinkSyntax }[];
  /** The file of the product's own library that a name means. */
  bundled?(name: string): SourceFile | undefined;
  /** Whether the folders of `-I` are searched. */
  usesIncludePath?: boolean;
}

const RULES: Record<LinkSyntax, LinkRules> = {
  pmem: {
    namesIn(text) {
      const { imports, model } = filesNamedIn(text);
      const imported = imports.map((name) => ({ name, syntax: 'pmem' as const }));
      return model === undefined ? imported : [...imported, { name: model, syntax: 'cat' }];
    },
  },
  cat: {
    namesIn: (text) => includesOf(text).map((name) => ({ name, syntax: 'cat' })),
    usesIncludePath: true,
  },
};

/** Adds all that a file names, directly or not, and sets their `links`. */
export function followLinks(
  collector: SourceCollector,
  start: number,
  syntax: LinkSyntax,
  includePath: readonly string[] = [],
): void {
  const reached = new Map([[start, syntax]]);
  for (const [file, written] of reached) {
    const source = collector.files[file];
    const links = RULES[written].namesIn(source.text).map(({ name, syntax: wanted }): SourceLink => {
      const found = locate(collector, name, wanted, source.readOnly ? [] : [folderOf(source.path)], includePath);
      if ('file' in found && !reached.has(found.file)) reached.set(found.file, wanted);
      return { name, ...found };
    });
    if (links.length > 0) source.links = links;
  }
}

/** Looks in `folders`, then on the include path if the syntax has one, then in the library. */
export function locate(
  collector: SourceCollector,
  name: string,
  syntax: LinkSyntax,
  folders: readonly string[],
  includePath: readonly string[] = [],
): { file: number } | { problem: string } {
  const { bundled, usesIncludePath } = RULES[syntax];
  let problem: string | undefined;
  for (const folder of [...folders, ...(usesIncludePath ? includePath : [])]) {
    const found = collector.add(pathFrom(folder, name));
    if ('file' in found) return found;
    problem ??= found.problem;
  }
  const source = bundled?.(name);
  return source
    ? collector.addBundled(source.path, source.text)
    : { problem: problem ?? 'the library has no such file' };
}

/** A file that is reached through a symbolic link names its neighbours, not those of the link. */
function folderOf(path: string): string {
  try {
    return dirname(lstatSync(path).isSymbolicLink() ? realPath(path) : path);
  } catch {
    return dirname(path);
  }
}

/** Behind a linked folder, `..` leads elsewhere than it seems to. */
function pathFrom(folder: string, name: string): string {
  if (isAbsolute(name)) return normalize(name);
  const [plain, real] = [join(folder, name), join(realPath(folder), name)];
  return realPath(plain) === realPath(real) ? plain : real;
}
