import { columnName, type Origin, type Row, type SourceInfo, type Span } from '@afterimage/core';

const MAX_CELLS_SHOWN = 8;

export const quotedCell = (info: SourceInfo, column: number): string => `'${columnName(info, column)}'`;

export const plural = (count: number, noun: string): string =>
  `${count} ${noun}${count === 1 ? '' : noun.endsWith('sh') ? 'es' : 's'}`;

/** `flag = 1, data = 0`. Of many cells, the last ones read are those that decide. */
export function stateText(info: SourceInfo, state: Row, cells: readonly number[]): string {
  const shown =
    cells.length <= MAX_CELLS_SHOWN ? cells : [...cells.slice(0, 2), -1, ...cells.slice(3 - MAX_CELLS_SHOWN)];
  return shown.map((cell) => (cell < 0 ? '...' : `${columnName(info, cell)} = ${state[cell] ?? 'undef'}`)).join(', ');
}

export function statementSpan({ origins, statements }: SourceInfo, origin: number): Span {
  return statements[origins[origin].statement]?.span ?? origins[origin].span;
}

/** The calls that lead to an origin, innermost first. */
export function callersOf({ origins }: SourceInfo, origin: number): { span: Span; message: string }[] {
  const callers: Origin[] = [];
  for (let at = origins[origin].caller; at !== undefined; at = origins[at].caller) callers.push(origins[at]);
  return callers.map(({ span }) => ({ span, message: 'Called from here.' }));
}

/** The first of the items that share a key. */
export function distinctBy<T>(items: readonly T[], keyOf: (item: T) => string | number): T[] {
  const seen = new Set<string | number>();
  return items.filter((item) => !seen.has(keyOf(item)) && seen.add(keyOf(item)));
}
