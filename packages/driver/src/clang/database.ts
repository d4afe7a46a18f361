import { readFileSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { type ClangFlag, sortFlags, splitWords } from '@afterimage/llvm/options';
import { realPath } from '../sources/read.js';
import { anchorFlags } from './arguments.js';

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
  let content: unknown;
  try {
    content = JSON.parse(readFileSync(path, 'utf8').replace(/^\uFEFF/, ''));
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
      const names = [source, realPath(source)];
      const entry = commands.find(({ directory, file }) => names.includes(resolve(directory, file)));
      return entry && anchorFlags(sortFlags(wordsOf(entry)).allowed, entry.directory);
    },
  };
}

function isCompileCommand(entry: unknown): entry is CompileCommand {
  const { directory, file } = (entry ?? {}) as Partial<CompileCommand>;
  return typeof directory === 'string' && typeof file === 'string';
}

function wordsOf(entry: CompileCommand): string[] {
  if (Array.isArray(entry.arguments)) return entry.arguments.map(String);
  if (typeof entry.command !== 'string') return [];
  // On Windows a backslash separates folders, unless a quote follows it.
  const words = splitWords(process.platform === 'win32' ? entry.command.replace(/\\(?!")/g, '/') : entry.command);
  return Array.isArray(words) ? words.map((word) => word.text) : [];
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
