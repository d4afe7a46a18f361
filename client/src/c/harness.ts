import { posix } from 'node:path';
import { type TextDocument, Uri, window, workspace } from 'vscode';
import { exists, replaceFile } from '../files.js';
import { isC, isHeader } from './documents.js';
import { harnessText } from './harness-text.js';

/** Writes the skeleton of a harness beside the open C or C++ file, under a name that is free. */
export async function newHarness(): Promise<unknown> {
  const document = window.activeTextEditor?.document;
  if (!document || !isC(document) || document.isUntitled)
    return window.showInformationMessage('Open a saved C or C++ file first.');
  if (/["\\\r\n]/.test(posix.basename(document.uri.path)))
    return window.showInformationMessage("No '#include' can name this file.");
  if (/^\s*int\s+main\s*\(/m.test(document.getText())) {
    return window.showInformationMessage(
      "This file has a 'main', so it is its own harness. Run 'Afterimage: Check File'.",
    );
  }
  const { name, base } = posix.parse(document.uri.path);
  const beside = (file: string): Uri => Uri.joinPath(document.uri, '..', file);
  const firstThere = async (extensions: string[]): Promise<string | undefined> => {
    for (const extension of extensions) if (await exists(beside(name + extension))) return name + extension;
    return undefined;
  };
  const header = isHeader(document) ? base : await firstThere(['.h', '.hpp', '.hh']);
  const source = isHeader(document) ? await firstThere(['.c', '.cc', '.cpp', '.cxx']) : base;
  const isCxx = source === undefined ? looksLikeCxx(document) : !source.endsWith('.c');
  const text = harnessText(header ? { included: header, source, isCxx } : { included: base, isCxx });

  for (let count = 1; ; count++) {
    const target = beside(`${name}_harness${count > 1 ? count : ''}${isCxx ? '.cpp' : '.c'}`);
    if (await exists(target)) continue;
    await replaceFile(target, text);
    return window.showTextDocument(await workspace.openTextDocument(target));
  }
}

/** VS Code takes every `.h` file for C++. */
const looksLikeCxx = (header: TextDocument): boolean =>
  !header.uri.path.endsWith('.h') || /^\s*(namespace|class|template)\b|\bstd::|#include <\w+>/m.test(header.getText());
