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
