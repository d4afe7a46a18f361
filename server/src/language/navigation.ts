import { type ast, extentOf, type SyntaxNode, type TextOrigin, textOriginOf } from '@afterimage/language/analysis';
import {
  type DocumentHighlight,
  DocumentHighlightKind,
  type Location,
  type Position,
  type ReferenceContext,
} from 'vscode-languageserver';
import { rangeIn } from '../range.js';
import { declarationOf, importAt, occurrenceAt, type ProgramTexts, type TextInProgram } from './analyzed.js';
import { namesakesAt } from './namesakes.js';

/** What the library declares leads to its import. */
export function definitionAt(text: TextInProgram, position: Position): Location | undefined {
  const declaration = declarationOf(occurrenceAt(text, position));
  if (!declaration) return importedAt(text, position);
  const origin = textOriginOf(declaration);
  const target = origin.kind === 'library' ? origin.importedAt : declaration.name!;
  const document = text.documentAt((textOriginOf(target) as TextOrigin & { kind: 'file' }).file);
  return { uri: document.uri, range: rangeIn(document, extentOf(target)) };
}

function importedAt(text: TextInProgram, position: Position): Location | undefined {
  const origin = importAt(text, position)?.target.origin;
  const start = { line: 0, character: 0 };
  return origin?.kind === 'file' ? { uri: text.documentAt(origin.file).uri, range: { start, end: start } } : undefined;
}

export function referencesAt(
  text: TextInProgram,
  position: Position,
  context: ReferenceContext,
  others?: readonly ProgramTexts[],
): Location[] {
  return namesakesAt(text, position, others)
    .uses.filter(({ occurrence }) => context.includeDeclaration || !occurrence.isDeclaration)
    .map(({ document, occurrence }) => ({ uri: document.uri, range: rangeIn(document, occurrence) }));
}

export function highlightsAt(text: TextInProgram, position: Position): DocumentHighlight[] {
  const { Read, Write } = DocumentHighlightKind;
  const own = namesakesAt(text, position).uses.filter(({ occurrence }) => occurrence.file === text.file);
  return own.map(({ document, occurrence: each }) => ({
    range: rangeIn(document, each),
    kind: each.isDeclaration || isAssigned(each.name) ? Write : Read,
  }));
}

/** In `a[i].f := e`, `a` and `f` are. */
function isAssigned(name: ast.Name): boolean {
  let node: SyntaxNode = name;
  while (node.$container?.$type === 'Member' || node.$containerProperty === 'array')
    node = node.$container as SyntaxNode;
  const user = node.$container as SyntaxNode;
  return user.$type === 'Simple' && user.value !== undefined && user.value !== node;
}
