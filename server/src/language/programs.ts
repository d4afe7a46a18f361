/** Finds the programs that a document is part of: among the open ones, and for a search of uses also on the disk. */
import { dirname, resolve } from 'node:path';
import { MAIN_FILE, type Sources } from '@afterimage/core';
import { gatherTexts, readTextFile, realPath } from '@afterimage/driver';
import { TextDocument } from 'vscode-languageserver-textdocument';
import { type Documents, pathOfUri } from '../documents.js';
import { filesIn } from '../folders.js';
import type { View } from '../view.js';
import { analysisOf, parsedFile, type ProgramTexts, type TextInProgram } from './analyzed.js';

/** Undefined unless the view is of an open `.pmem` text. */
export function textOfView({ file, index, uri }: View, documents: Documents): TextInProgram | undefined {
  const document = documents.get(uri);
  if (!document || file.language !== 'pmem') return undefined;
  const text = { ...textsOf(file.draft.sources, file.uri, documents), document, file: index };
  return parsedFile(analysisOf(text), index) && text;
}

function textsOf(sources: Sources, mainUri: string, documents: Documents): ProgramTexts {
  const known: TextDocument[] = [];
  const documentFor = (file: number): TextDocument => {
    const uri = file === MAIN_FILE ? mainUri : documents.uriOf(realPath(sources[file].path));
    return documents.get(uri) ?? TextDocument.create(uri, 'pmem', -1, sources[file].text);
  };
  return { sources, documentAt: (file) => (known[file] ??= documentFor(file)) };
}

/** The programs with imports that share a file with this one, directly or through each other. */
export function programsAround(
  text: TextInProgram,
  views: readonly View[],
  folders: readonly string[],
  documents: Documents,
): ProgramTexts[] {
  const own = pathOfUri(text.document.uri);
  const { unsaved } = documents;
  const roots = folders.length > 0 || own === undefined ? folders : [dirname(resolve(own))];
  const paths = new Set([...unsaved.keys(), ...filesIn(roots, /\.pmem$/).map(realPath)]);
  const candidates = [...paths].flatMap((path) => {
    const read = path.endsWith('.pmem') && (unsaved.has(path) ? { text: unsaved.get(path)! } : readTextFile(path));
    if (!read || 'problem' in read || !read.text.includes('import')) return [];
    const { sources } = gatherTexts({ path, text: read.text }, { language: 'pmem', unsaved }).input;
    return [textsOf(sources, documents.uriOf(path), documents)];
  });
  const open = views.flatMap((view) => textOfView(view, documents) ?? []);

  const urisOf = (program: ProgramTexts): string[] => program.sources.map((_, file) => program.documentAt(file).uri);
  const related = new Set<ProgramTexts>([text, ...open]);
  for (const program of related) {
    const uris = urisOf(program);
    for (const other of candidates) if (urisOf(other).some((uri) => uris.includes(uri))) related.add(other);
  }
  return [...related].slice(1);
}
