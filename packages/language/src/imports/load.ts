import { closest, MAIN_FILE, oneOf, type Sources } from '@afterimage/core';
import type * as ast from '../generated/ast.js';
import { LIMITS } from '../limits.js';
import { note, Problem, replacement } from '../problem.js';
import { parse, type Parsed } from '../syntax/parse.js';
import { extentOf, pathOf, quoteText, type TextOrigin } from '../syntax/tree.js';
import { LIBRARY, LIBRARY_PATHS } from './library.js';
import { isLibraryPath, joinPaths } from './paths.js';

/** One of the user's files, or a module of the library. */
export interface ParsedFile extends Parsed {
  origin: TextOrigin & { path: string };
  text: string;
  imports: ParsedFile[];
}

export interface LoadedFiles {
  /** Those that the main file reaches, itself first. */
  files: ParsedFile[];
  /** Those of each file stand after its first import. */
  declarations: ast.Declaration[];
  targets: Map<ast.Import, ParsedFile>;
}

/** Parses the main file and all that it imports. It goes on after an error, since an editor needs what is left. */
export function loadFiles(sources: Sources, problems: Problem[]): LoadedFiles {
  const files = new Map<number | string, ParsedFile>();
  const declarations: ast.Declaration[] = [];
  const targets = new Map<ast.Import, ParsedFile>();
  const open: ParsedFile[] = [];

  function load(text: string, origin: ParsedFile['origin']): ParsedFile {
    const parsed: ParsedFile = { ...parse(text, origin), origin, text, imports: [] };
    const file = origin.kind === 'file' ? origin.file : undefined;
    files.set(file ?? origin.path, parsed);
    for (const { at, message, code, fix } of parsed.problems)
      problems.push(new Problem({ ...at, file }, message, code, fix));
    open.push(parsed);
    for (const declaration of parsed.file?.declarations ?? []) {
      if (file !== MAIN_FILE && (declaration.$type === 'Model' || declaration.$type === 'Option')) continue;
      declarations.push(declaration);
      if (declaration.$type !== 'Import' || !declaration.path?.quoted) continue;
      const target = follow(declaration.path, file!);
      if (target instanceof Problem) note(problems, target);
      else {
        parsed.imports.push(target);
        targets.set(declaration, target);
      }
    }
    open.pop();
    return parsed;
  }

  function follow(at: ast.FilePath, from: number): ParsedFile | Problem {
    const path = pathOf(at);
    if (isLibraryPath(path)) {
      const text = LIBRARY.get(path);
      if (text === undefined) return unknownModule(at);
      return files.get(path) ?? load(text, { kind: 'library', path, importedAt: at });
    }
    const file = linkOf(sources, from, path);
    if (typeof file === 'string') return unreadable(at, file);
    const known = files.get(file);
    if (known && open.includes(known)) {
      const cycle = [...open.slice(open.indexOf(known)), known].map(({ origin }) => origin.path || 'this file');
      return new Problem(at, `A file cannot import itself: ${cycle.join(' -> ')}.`);
    }
    if (!known && open.length >= LIMITS.depth)
      return new Problem(at, `Too many files import each other here; the limit is ${LIMITS.depth}.`, 'limit');
    return known ?? load(sources[file].text, { kind: 'file', file, path: sources[file].path });
  }

  load(sources[MAIN_FILE].text, { kind: 'file', file: MAIN_FILE, path: sources[MAIN_FILE].path });
  return { files: [...files.values()], declarations, targets };
}

/** The index of the file that a path names, or why there is none. */
function linkOf(sources: Sources, from: number, written: string): number | string {
  const { links, path } = sources[from];
  const link = links?.find(({ name }) => name === written);
  if (link) return link.file ?? link.problem;
  const wanted = joinPaths(path, written);
  const index = written === '' ? -1 : sources.findIndex((each) => joinPaths('', each.path) === wanted);
  return index >= 0 ? index : 'no such file';
}

function unreadable(at: ast.FilePath, reason: string): Problem {
  const path = pathOf(at);
  const message = `Cannot import ${quoteText(path)}: ${reason.replace(/\.$/, '')}.`;
  if (!LIBRARY.has(`std/${path}`)) return new Problem(at, message);
  return new Problem(
    at,
    `${message} Did you mean 'std/${path}'?`,
    'static',
    replacement(extentOf(at), `"std/${path}"`),
  );
}

function unknownModule(at: ast.FilePath): Problem {
  const path = pathOf(at);
  const message = `The library has no ${quoteText(path)}.`;
  const name = path.slice('std/'.length).replace(/\.\w+$/, '');
  const names = LIBRARY_PATHS.map((each) => each.slice('std/'.length));
  const meant = names.includes(name) ? name : closest(name, names);
  if (meant === undefined) return new Problem(at, `${message} Use ${oneOf(LIBRARY_PATHS)}.`);
  return new Problem(
    at,
    `${message} Did you mean 'std/${meant}'?`,
    'static',
    replacement(extentOf(at), `"std/${meant}"`),
  );
}
