import { statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { type ClangFlag, sortFlags } from '@afterimage/llvm/options';
import { readTextFile, realPath } from '../sources/read.js';
import { anchorFlags } from './arguments.js';
import { inClangsSpelling, splitCommand } from './command-line.js';

/** A `compile_commands.json`. */
export interface CompilationDatabase {
  path: string;
  /** The allowed flags for the file at an absolute path, if it is listed. */
  flagsOf(source: string): ClangFlag[] | undefined;
}

interface CompileCommand {
  directory: string;
  file: string;
  arguments?: unknown;
  command?: unknown;
}

const NAME = 'compile_commands.json';

/** Looks where clangd does: in each folder above the file, and in its `build`. */
export function findDatabase(source: string): string | undefined {
  for (let folder = dirname(source); ; folder = dirname(folder)) {
    const found = [join(folder, NAME), join(folder, 'build', NAME)].find(isFile);
    if (found !== undefined || folder === dirname(folder)) return found;
  }
}

export function readDatabase(path: string): CompilationDatabase | { problem: string } {
  const read = readTextFile(path, Infinity);
  if ('problem' in read) return { problem: `cannot be read: ${read.problem}` };
  let content: unknown;
  try {
    content = JSON.parse(read.text);
  } catch {
    return { problem: 'cannot be read as JSON' };
  }
  if (!Array.isArray(content) || !content.every(isCompileCommand)) {
    return { problem: "is not a list of entries with a 'directory' and a 'file'" };
  }
  const commands = content.map((entry) => ({ ...entry, directory: resolve(dirname(path), entry.directory) }));
  return {
    path,
    flagsOf(source) {
      const real = realPath(source);
      const names = [source, real].map((each) => basename(each).toLowerCase());
      // The build may have spelled the path in another case, or through a link. Few entries are worth asking the disk.
      const entry = commands
        .filter(({ file }) => names.includes(basename(file).toLowerCase()))
        .find(({ directory, file }) => realPath(resolve(directory, file)) === real);
      return entry && anchorFlags(sortFlags(inClangsSpelling(wordsOf(entry))).allowed, entry.directory);
    },
  };
}

function isCompileCommand(entry: unknown): entry is CompileCommand {
  const { directory, file } = (entry ?? {}) as Partial<CompileCommand>;
  return typeof directory === 'string' && typeof file === 'string';
}

function wordsOf(entry: CompileCommand): string[] {
  if (Array.isArray(entry.arguments)) return entry.arguments.map(String);
  return typeof entry.command === 'string' ? splitCommand(entry.command) : [];
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
