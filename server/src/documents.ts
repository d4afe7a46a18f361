import { isAbsolute, relative, sep } from 'node:path';
import { unescape } from 'node:querystring';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { realPath, type UnsavedTexts } from '@afterimage/driver';
import type { TextDocumentItem } from 'vscode-languageserver/node.js';
import { TextDocument } from 'vscode-languageserver-textdocument';

/** The texts that are open in the editor, programs or not. They count in place of the files on the disk. */
export class Documents {
  private readonly open = new Map<string, { document: TextDocument; real?: string }>();

  add({ uri, languageId, version, text }: TextDocumentItem): TextDocument {
    const document = TextDocument.create(uri, languageId, version, text);
    const path = pathOfUri(uri);
    this.open.set(uri, { document, real: path && realPath(path) });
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
