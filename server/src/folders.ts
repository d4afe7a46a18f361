import { type Dirent, readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { InitializeParams } from 'vscode-languageserver/node.js';
import { pathOfUri } from './documents.js';

/** Keeps a request short in a huge folder. */
const MOST_FOLDERS = 5000;

export const workspaceFoldersOf = ({ workspaceFolders, rootUri }: InitializeParams): string[] =>
  (workspaceFolders?.map(({ uri }) => uri) ?? [rootUri ?? '']).flatMap((uri) => {
    const path = pathOfUri(uri);
    return path === undefined ? [] : [resolve(path)];
  });

/** The files at any depth whose names match. */
export function filesIn(roots: readonly string[], names: RegExp): string[] {
  const folders = [...roots];
  const files: string[] = [];
  for (let index = 0; index < Math.min(folders.length, MOST_FOLDERS); index++)
    for (const entry of entriesOf(folders[index])) {
      const path = join(folders[index], entry.name);
      if (entry.name.startsWith('.') || entry.name === 'node_modules') continue;
      if (entry.isDirectory()) folders.push(path);
      else if (names.test(entry.name)) files.push(path);
    }
  return files;
}

function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}
