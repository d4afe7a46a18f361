import { applyEdits, singleSource } from '@afterimage/core';
import { compile } from '@afterimage/language';
import { type Analysis, analyze, isName, quoteText } from '@afterimage/language/analysis';
import { LSPErrorCodes, type Position, type Range, ResponseError, type TextEdit } from 'vscode-languageserver';
import type { TextDocument } from 'vscode-languageserver-textdocument';
import { rangeIn } from '../range.js';
import { analysisOf, declarationOf, namesakesAt, occurrenceAt } from './analyzed.js';

export function prepareRename(document: TextDocument, position: Position): Range | undefined {
  const occurrence = occurrenceAt(document, position);
  return occurrence && declarationOf(occurrence) && rangeIn(document, occurrence);
}

/** Tries the renaming out, and refuses it if any name would then mean something else. */
export function rename(
  document: TextDocument,
  position: Position,
  newName: string,
): TextEdit[] | ResponseError | undefined {
  const occurrences = namesakesAt(document, position);
  if (occurrences.length === 0) return undefined;
  const before = analysisOf(document);
  if (!isName(newName)) return refusal(`${quoteText(newName)} is not a valid name.`);
  if (before.problems.length > 0) return refusal('Fix the syntax errors first, so that every use can be found.');

  const text = document.getText();
  const renamed = applyEdits(
    text,
    occurrences.map(({ start, end }) => ({ start, end, text: newName })),
  );
  if (meanings(analyze(renamed)) !== meanings(before))
    return refusal(`'${newName}' would clash with another use of that name.`);
  const { findings } = compile(singleSource(renamed));
  if (findings.length > compile(singleSource(text)).findings.length)
    return refusal(`That would break the program: ${findings[0].message}`);
  return occurrences.map((each) => ({ range: rangeIn(document, each), newText: newName }));
}

const refusal = (message: string): ResponseError => new ResponseError(LSPErrorCodes.RequestFailed, message);

/** What each name refers to, in terms that do not depend on spelling. */
function meanings({ occurrences }: Analysis): string {
  const numbers = new Map(occurrences.map(({ name }, index) => [name, index]));
  return occurrences
    .map(({ meaning }) => (meaning.kind === 'declared' ? numbers.get(meaning.declaration.name!) : meaning.kind))
    .join();
}
