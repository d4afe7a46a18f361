import { editSources, type Sources } from '@afterimage/core';
import { compile } from '@afterimage/language';
import { type Analysis, analyze, isName, type NamedNode, quoteText } from '@afterimage/language/analysis';
import { LSPErrorCodes, type Position, type Range, ResponseError } from 'vscode-languageserver';
import type { DocumentEdits } from '../edit.js';
import { rangeIn } from '../range.js';
import { analysisOf, declarationOf, occurrenceAt, type ProgramTexts, type TextInProgram } from './analyzed.js';
import { namesakesAt } from './namesakes.js';

export function prepareRename(text: TextInProgram, position: Position): Range | ResponseError | undefined {
  const occurrence = occurrenceAt(text, position);
  const declaration = declarationOf(occurrence);
  if (!occurrence || !declaration) return undefined;
  const reason = fixedByLibrary(declaration, analysisOf(text));
  return reason ? refusal(reason) : rangeIn(text.document, occurrence);
}

/** Tries the renaming out in every program that has the name, and refuses it if any name would then mean something else. */
export function rename(
  text: TextInProgram,
  position: Position,
  newName: string,
  others?: readonly ProgramTexts[],
): DocumentEdits[] | ResponseError | undefined {
  const { uses, meanings } = namesakesAt(text, position, others);
  if (uses.length === 0) return undefined;
  if (!isName(newName)) return refusal(`${quoteText(newName)} is not a valid name.`);
  for (const [program, meant] of meanings) {
    const reason = obstacleIn(program, meant, newName);
    const where = program.documentAt(0).uri === text.document.uri ? '' : `In ${program.sources[0].path}: `;
    if (reason) return refusal(where + reason);
  }
  const changes = new Map<string, DocumentEdits>();
  for (const { document, occurrence } of uses) {
    const { uri, version } = document;
    if (!changes.has(uri)) changes.set(uri, { uri, version: version < 0 ? null : version, edits: [] });
    changes.get(uri)!.edits.push({ range: rangeIn(document, occurrence), newText: newName });
  }
  return [...changes.values()];
}

function obstacleIn(program: ProgramTexts, meant: ReadonlySet<NamedNode>, newName: string): string | undefined {
  const before = analysisOf(program);
  const fixed = [...meant].map((declaration) => fixedByLibrary(declaration, before)).find(Boolean);
  if (fixed) return fixed;
  if (before.files.some(({ problems }) => problems.length > 0))
    return 'Fix the syntax errors first, so that every use can be found.';

  const edits = before.occurrences
    .filter((each) => meant.has(declarationOf(each)!))
    .map(({ file, start, end }) => ({ file, start, end, text: newName }));
  const renamed = editSources(program.sources, edits);
  if (meaningsIn(analyze(renamed)) !== meaningsIn(before))
    return `'${newName}' would clash with another use of that name.`;
  const findingsOf = (sources: Sources): string[] => compile(sources).findings.map(({ message }) => message);
  const [old, fresh] = [findingsOf(program.sources), findingsOf(renamed)];
  if (fresh.length <= old.length) return undefined;
  return `That would break the program: ${fresh.find((message) => !old.includes(message)) ?? fresh[0]}`;
}

function fixedByLibrary(declaration: NamedNode, { namedByLibrary }: Analysis): string | undefined {
  const module = namedByLibrary.get(declaration);
  return module && `'${declaration.name!.text}' is a name of '${module}', which cannot be edited.`;
}

const refusal = (message: string): ResponseError => new ResponseError(LSPErrorCodes.RequestFailed, message);

/** What each name refers to, in terms that do not depend on spelling. */
function meaningsIn({ occurrences, namedByLibrary }: Analysis): string {
  const numbers = new Map(occurrences.map(({ name }, index) => [name, index]));
  const own = occurrences.map(({ meaning }) =>
    meaning.kind === 'declared' ? numbers.get(meaning.declaration.name!) : meaning.kind,
  );
  return [own, ...[...namedByLibrary.keys()].map(({ name }) => numbers.get(name!))].join();
}
