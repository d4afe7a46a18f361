import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { TextDocument } from 'vscode';

export const C_LANGUAGES = ['c', 'cpp'];

/** Not `git` and the like: an old revision in a diff view would list every problem twice. */
export const SCHEMES = ['file', 'untitled'];

export const isC = ({ languageId, uri }: TextDocument): boolean =>
  C_LANGUAGES.includes(languageId) && SCHEMES.includes(uri.scheme);

export const isHeader = ({ uri }: TextDocument): boolean =>
  uri.scheme !== 'untitled' && !/\.(c|cc|cpp|cxx|c\+\+)$/i.test(uri.path);

/** Enough to start the server, which decides. */
export const mayBeHarness = (document: TextDocument): boolean =>
  isC(document) && !isHeader(document) && /afterimage(\.h|:)/.test(document.getText());

/** An `afterimage.json` above a file says that harnesses may use it, though none of them is open. */
export function mayHaveHarness(document: TextDocument): boolean {
  if (!isC(document) || document.uri.scheme !== 'file') return false;
  for (let path = document.uri.fsPath; path !== dirname(path); path = dirname(path))
    if (existsSync(join(dirname(path), 'afterimage.json'))) return true;
  return false;
}
