import type { ast, SyntaxNode } from '@afterimage/language/analysis';
import {
  type DocumentHighlight,
  DocumentHighlightKind,
  type Location,
  type Position,
  type ReferenceContext,
} from 'vscode-languageserver';
import type { TextDocument } from 'vscode-languageserver-textdocument';
import { rangeIn } from '../range.js';
import { namesakesAt } from './analyzed.js';

export function definitionAt(document: TextDocument, position: Position): Location | undefined {
  const declaration = namesakesAt(document, position).find(({ isDeclaration }) => isDeclaration);
  return declaration && { uri: document.uri, range: rangeIn(document, declaration) };
}

export function referencesAt(document: TextDocument, position: Position, context: ReferenceContext): Location[] {
  return namesakesAt(document, position)
    .filter(({ isDeclaration }) => context.includeDeclaration || !isDeclaration)
    .map((each) => ({ uri: document.uri, range: rangeIn(document, each) }));
}

export function highlightsAt(document: TextDocument, position: Position): DocumentHighlight[] {
  const { Read, Write } = DocumentHighlightKind;
  return namesakesAt(document, position).map((each) => ({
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
  return user.$type === 'Simple' && user.target === node && user.value !== undefined;
}
