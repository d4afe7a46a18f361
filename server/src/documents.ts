import { isAbsolute, relative, sep } from 'node:path';
import { unescape } from 'node:querystring';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { type Language, languageOfPath, readTextFile, realPath, type UnsavedTexts } from '@afterimage/driver';
import type { TextDocumentItem } from 'vscode-languageserver/node.js';
import { TextDocument } from 'vscode-languageserver-textdocument';

const C_EXTENSIONS = new Map([
  ['c', '.c'],
  ['cpp', '.cpp'],
]);

/** Generated headers can be large. */
const MOST_MEGABYTES = 64;

/** The texts that are open in the editor, programs or not. They count in place of the files on the disk. */
export class Documents {
  private readonly open = new Map<string, { document: TextDocument; real?: string }>();

  add({ uri, languageId, version, text }: TextDocumentItem): TextDocument {
    const document = TextDocument.create(uri, languageId, version, text);
    this.open.set(uri, { document, real: realPathOfUri(uri) });
    return document;
  }

  remove(uri: string): void {
    this.open.delete(uri);
  }

  get(uri: string): TextDocument | undefined {
    return this.open.get(uri)?.document;
  }

  get all(): TextDocument[] {
    return [...this.open.values()].map(({ document }) => document);
  }

  /** What messages call the file. One that was never saved lies in the current folder, if its language needs a name. */
  pathOf(uri: string): string {
    const extension = C_EXTENSIONS.get(this.get(uri)?.languageId ?? '');
    return pathOfUri(uri) ?? (extension ? `untitled${extension}` : '');
  }

  /** From the editor, or else from the disk. Empty if it is in neither. */
  textAt(uri: string): string {
    const document = this.get(uri);
    if (document) return document.getText();
    const read = readTextFile(pathOfUri(uri) ?? '', MOST_MEGABYTES);
    return 'text' in read ? read.text : '';
  }

  /** Whether an open text is what the disk has. */
  isSaved(uri: string): boolean {
    const read = readTextFile(pathOfUri(uri) ?? '', MOST_MEGABYTES);
    return 'text' in read && read.text === this.get(uri)?.getText();
  }

  get unsaved(): UnsavedTexts {
    return new Map([...this.open.values()].flatMap(({ document, real }) => (real ? [[real, document.getText()]] : [])));
  }

  /** As the editor spells it, if the file is open. */
  uriOf(path: string): string {
    const wanted = realPath(path);
    return [...this.open].find(([, { real }]) => real === wanted)?.[0] ?? pathToFileURL(path).href;
  }
}

/** From the current folder, which editors make the workspace's, since messages quote it. Undefined for what is no file. */
export function pathOfUri(uri: string): string | undefined {
  try {
    const path = fileURLToPath(uri);
    const below = relative(process.cwd(), path);
    return isAbsolute(below) || below.split(sep)[0] === '..' ? path : below;
  } catch {
    return undefined;
  }
}

export const fileName = (uri: string): string => unescape(uri.split(/[/:]/).at(-1) ?? uri);

export function realPathOfUri(uri: string): string | undefined {
  const path = pathOfUri(uri);
  return path && realPath(path);
}

/** The language of a text that may be the main file of a program. A header, a model or a configuration is not. */
export function languageOfDocument({ uri, languageId }: TextDocument): Language | undefined {
  if (languageId === 'litmus' || languageId === 'pmem') return languageOfPath(uri) === 'litmus' ? 'litmus' : languageId;
  if (C_EXTENSIONS.has(languageId) && uri.startsWith('untitled:')) return 'c';
  const isPart = C_EXTENSIONS.has(languageId) || languageId === 'cat' || /\.(cat|json|h|hh|hpp|hxx)$/i.test(uri);
  return languageOfPath(uri) ?? (isPart ? undefined : 'pmem');
}
