import { type Analysis, analyze, type Named, type Occurrence } from '@afterimage/language/analysis';
import type { Position } from 'vscode-languageserver';
import type { TextDocument } from 'vscode-languageserver-textdocument';

const latest = new WeakMap<TextDocument, { text: string; analysis: Analysis }>();

/** Parses each version of a document at most once. */
export function analysisOf(document: TextDocument): Analysis {
  const text = document.getText();
  let entry = latest.get(document);
  if (entry?.text !== text) latest.set(document, (entry = { text, analysis: analyze(text) }));
  return entry.analysis;
}

/** The name that the cursor is in or next to. */
export function occurrenceAt(document: TextDocument, position: Position): Occurrence | undefined {
  const offset = document.offsetAt(position);
  return analysisOf(document).occurrences.find(({ start, end }) => start <= offset && offset <= end);
}

export const declarationOf = (occurrence: Occurrence | undefined): Named | undefined =>
  occurrence?.meaning.kind === 'declared' ? occurrence.meaning.declaration : undefined;

/** All the names that mean the same as the one at the cursor, its declaration included. */
export function namesakesAt(document: TextDocument, position: Position): Occurrence[] {
  const declaration = declarationOf(occurrenceAt(document, position));
  return declaration ? analysisOf(document).occurrences.filter((each) => declarationOf(each) === declaration) : [];
}
