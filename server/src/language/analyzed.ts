import type { Sources } from '@afterimage/core';
import {
  type Analysis,
  analyze,
  type TextExtent,
  extentOf,
  type NamedNode,
  type Occurrence,
  type ParsedFile,
  type SyntaxNode,
  textOriginOf,
} from '@afterimage/language/analysis';
import type { Position } from 'vscode-languageserver';
import type { TextDocument } from 'vscode-languageserver-textdocument';

/** The files of one program. */
export interface ProgramTexts {
  sources: Sources;
  /** One that is not open has a negative version. */
  documentAt(file: number): TextDocument;
}

/** A document as one of the files of a program. */
export interface TextInProgram extends ProgramTexts {
  document: TextDocument;
  file: number;
}

const analyses = new WeakMap<Sources, Analysis>();

/** Parses each version of a program at most once. */
export function analysisOf({ sources }: ProgramTexts): Analysis {
  if (!analyses.has(sources)) analyses.set(sources, analyze(sources));
  return analyses.get(sources)!;
}

export const parsedFile = ({ files }: Analysis, file: number): ParsedFile | undefined =>
  files.find(({ origin }) => origin.kind === 'file' && origin.file === file);

export const parsedFileOf = (text: TextInProgram): ParsedFile => parsedFile(analysisOf(text), text.file)!;

export const fileAround = (node: SyntaxNode, { files }: Analysis): ParsedFile =>
  files.find(({ origin }) => origin === textOriginOf(node))!;

/** The names in the document itself. */
export const occurrencesIn = (text: TextInProgram): Occurrence[] =>
  analysisOf(text).occurrences.filter(({ file }) => file === text.file);

/** The name that the cursor is in or next to. */
export function occurrenceAt(text: TextInProgram, position: Position): Occurrence | undefined {
  const offset = text.document.offsetAt(position);
  return occurrencesIn(text).find(({ start, end }) => start <= offset && offset <= end);
}

export const declarationOf = (occurrence: Occurrence | undefined): NamedNode | undefined =>
  occurrence?.meaning.kind === 'declared' ? occurrence.meaning.declaration : undefined;

/** The path of an import that the cursor is in, and the file that it names. */
export function importAt(text: TextInProgram, position: Position): (TextExtent & { target: ParsedFile }) | undefined {
  const offset = text.document.offsetAt(position);
  const own = [...analysisOf(text).targets].filter(([node]) => textOriginOf(node) === parsedFileOf(text).origin);
  return own
    .map(([{ path }, target]) => ({ ...extentOf(path), target }))
    .find(({ start, end }) => start <= offset && offset < end);
}
