import {
  callSpans,
  columnName,
  type RelatedPlace,
  type Row,
  type SourceInfo,
  type Span,
  valueText,
} from '@afterimage/core';
import type { Source } from './job.js';

const MAX_CELLS_SHOWN = 8;

export const quotedCell = (info: SourceInfo, column: number): string => `'${columnName(info, column)}'`;

/** The same for the bytes that an access touches. */
export const quotedAccess = ({ info, notation }: Source, { cell, mask }: { cell: number; mask?: number }): string =>
  notation?.interpreted ? `'${notation.interpreted.nameOfBytes(cell, mask)}'` : quotedCell(info, cell);

export const plural = (count: number, noun: string): string =>
  `${count} ${noun}${count === 1 ? '' : noun.endsWith('sh') ? 'es' : 's'}`;

/** `flag = 1, data = 0`. Of many cells, the last ones read are those that decide. */
export function stateText(info: SourceInfo, state: Row, cells: readonly number[]): string {
  const shown =
    cells.length <= MAX_CELLS_SHOWN ? cells : [...cells.slice(0, 2), -1, ...cells.slice(3 - MAX_CELLS_SHOWN)];
  return shown
    .map((cell) => (cell < 0 ? '...' : `${columnName(info, cell)} = ${valueText(info, cell, state[cell] ?? null)}`))
    .join(', ');
}

export function statementSpan({ origins, statements }: SourceInfo, origin: number): Span {
  return statements[origins[origin].statement]?.span ?? origins[origin].span;
}

/** The calls that lead to an origin, innermost first. */
export const callersOf = (info: SourceInfo, origin: number): RelatedPlace[] =>
  callSpans(info, origin).map((span) => ({ span, message: 'Called from here.', call: true }));

/** A place of a finding's story, by default the origin's whole statement, and then the calls that lead to it. */
export const relatedPlace = (
  info: SourceInfo,
  origin: number,
  message: string,
  span = statementSpan(info, origin),
): RelatedPlace[] => [{ span, message }, ...callersOf(info, origin)];

/** The first of the items that share a key. */
export function distinctBy<T>(items: readonly T[], keyOf: (item: T) => string | number): T[] {
  const seen = new Set<string | number>();
  return items.filter((item) => !seen.has(keyOf(item)) && seen.add(keyOf(item)));
}
