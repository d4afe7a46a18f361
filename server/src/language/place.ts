import { type ast, type SyntaxNode, rootOf } from '@afterimage/language/analysis';
import type { Position, Range } from 'vscode-languageserver';
import type { TextDocument } from 'vscode-languageserver-textdocument';
import { rangeIn } from '../range.js';
import { analysisOf, occurrenceAt } from './analyzed.js';

/** Some cells of a shared variable. */
export interface Place {
  /** The variable, then its indices and fields: `pool[i].next` is `['pool', undefined, 'next']`. */
  path: [string, ...(string | undefined)[]];
  range: Range;
}

/** The cells that the name at a position stands for, as narrowly as the indices and fields around it say. */
export function sharedPlaceAt(document: TextDocument, position: Position): Place | undefined {
  const occurrence = occurrenceAt(document, position);
  if (occurrence?.meaning.kind !== 'declared' || document.offsetAt(position) === occurrence.end) return undefined;
  let access: ast.Expression = occurrence.name;
  while (access.$container.$type === 'Member' || access.$containerProperty === 'array')
    access = access.$container as ast.Expression;
  const root = rootOf(access);
  if (root.$type !== 'Name') return undefined;
  const variable = occurrence.isDeclaration
    ? occurrence.meaning.declaration
    : analysisOf(document).names.links.get(root);
  if ((variable?.$container as SyntaxNode | undefined)?.$type !== 'Cells') return undefined;
  return { path: [root.text, ...stepsOf(access)], range: rangeIn(document, occurrence) };
}

function stepsOf(access: ast.Expression): (string | undefined)[] {
  if (access.$type === 'Member') return [...stepsOf(access.owner), access.field?.text];
  if (access.$type !== 'Index') return [];
  const index = access.index?.$type === 'Literal' ? Number(access.index.text) : NaN;
  return [...stepsOf(access.array), Number.isNaN(index) ? undefined : String(index)];
}
