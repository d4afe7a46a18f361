import { type ast, evidentValue, type NamedNode, type SyntaxNode } from '@afterimage/language/analysis';
import type { Position, Range } from 'vscode-languageserver';
import { rangeIn } from '../range.js';
import { analysisOf, declarationOf, occurrenceAt, type TextInProgram } from './analyzed.js';

/** Some cells of a shared variable. */
export interface CellPattern {
  /** The variable, then its indices and fields: `pool[i].next` is `['pool', undefined, 'next']`. */
  path: [string, ...(string | undefined)[]];
  range: Range;
}

/** The cells that the name at a position stands for, as narrowly as the indices and fields around it say. */
export function sharedPlaceAt(
  text: TextInProgram,
  position: Position,
  constants: readonly { name: string; value: number }[] = [],
): CellPattern | undefined {
  const occurrence = occurrenceAt(text, position);
  if (!occurrence || !declarationOf(occurrence) || text.document.offsetAt(position) === occurrence.end)
    return undefined;
  const analysis = analysisOf(text);
  const known = new Map(constants.map(({ name, value }) => [name, value]));

  function pathOf(access: ast.Initializer | undefined): CellPattern['path'] | undefined {
    switch (access?.$type) {
      case 'Name':
        return pathOfVariable(
          access === occurrence!.name ? declarationOf(occurrence) : analysis.names.links.get(access),
        );
      case 'Group':
        return pathOf(access.inner);
      case 'Index': {
        const [array, index] = [pathOf(access.array), evidentValue(access.index, analysis.names, known)];
        return array && [...array, index?.toString()];
      }
      case 'Member': {
        const owner = pathOf(access.owner);
        const field = analysis.fieldsOf(access.owner).find(({ name }) => name.text === access.field?.text);
        return field?.$type === 'BitField' ? owner : owner && [...owner, access.field?.text];
      }
      default:
        return undefined;
    }
  }

  function pathOfVariable(node: NamedNode | undefined): CellPattern['path'] | undefined {
    if (node?.$type === 'LocalVariable' && node.byReference) return pathOf(node.$container.initial);
    return node?.$type === 'Variable' && node.$container.$type === 'Cells' ? [node.name.text] : undefined;
  }

  let access: SyntaxNode = occurrence.name;
  while (access.$container?.$type === 'Member' || access.$containerProperty === 'array')
    access = access.$container as SyntaxNode;
  const path = pathOf(access as ast.Expression);
  return path && { path, range: rangeIn(text.document, occurrence) };
}
