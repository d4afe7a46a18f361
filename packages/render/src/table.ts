/** Tables of states, short enough for a hover. */
import { formatValue, type StateTable, type Value, withCommas } from '@afterimage/core';
import { alignColumns, markdownCode, markdownText, padStart, plural, printable } from './strings.js';

export interface TableOptions {
  /** 12 by default. */
  maxRows?: number;
  /** Unless false, columns with one value are named below the table, and only the first few of the others are shown. */
  fold?: boolean;
  /** What to call the properties that a row breaks. */
  propertyNames?: string[];
}

const MAX_COLUMNS = 12;
const MAX_CONSTANTS = 6;

export const columnValueText = ({ formats }: StateTable, column: number, value: Value): string =>
  formatValue(value, formats?.[column]);

export function stateTableText(table: StateTable, options: TableOptions = {}): string[] {
  const { columns, rows, broken, notes } = compact(table, options, printable, printable);
  const lines = alignColumns([columns.map(printable), ...rows], padStart).map((line, at) =>
    broken[at - 1] ? `${line}  <- ${broken[at - 1]}` : line,
  );
  return [...(columns.length > 0 && rows.length > 0 ? lines : []), ...notes];
}

export function stateTableMarkdown(table: StateTable, options: TableOptions = {}): string {
  const inCell = (text: string): string => markdownCode(text).replaceAll('|', '\\|');
  const { columns, rows, broken, notes } = compact(table, options, inCell, markdownText);
  const marked = broken.some(Boolean);
  const line = (cells: string[], last: string): string => `| ${[...cells, ...(marked ? [last] : [])].join(' | ')} |`;
  const grid = [
    line(columns.map(inCell), ''),
    line(
      columns.map(() => '--:'),
      ':--',
    ),
    ...rows.map((row, at) =>
      broken[at]
        ? line(
            row.map((value) => `**${value}**`),
            `✗ ${broken[at]}`,
          )
        : line(row, ''),
    ),
  ];
  // The count comes first, since a hover cuts off its end.
  return [notes.join(' '), ...(columns.length > 0 && rows.length > 0 ? [grid.join('\n')] : [])].join('\n\n');
}

/** The columns whose value differs between states. */
export const varyingColumns = ({ columns, values }: StateTable): number[] =>
  [...columns.keys()].filter((column) => values[column].length > 1);

/** "3 states", "At least 1,024 states". */
export const countText = ({ status, count }: StateTable): string =>
  `${status === 'complete' ? '' : 'At least '}${plural(count, 'state')}`;

interface Compact {
  columns: string[];
  rows: string[][];
  /** For each row, what it breaks, or nothing. */
  broken: string[];
  notes: string[];
}

function compact(
  table: StateTable,
  { maxRows = 12, fold = true, propertyNames }: TableOptions,
  code: (text: string) => string,
  prose: (text: string) => string,
): Compact {
  const all = [...table.columns.keys()];
  const listed = table.states.slice(0, maxRows);
  const folds = fold && (table.states.length > 1 || all.length > MAX_COLUMNS);
  const varying = folds ? varyingColumns(table) : all;
  const shown = folds ? mostTelling(varying, listed) : all;
  const broken = listed.map((_, row) => {
    const names = (table.broken?.[row] ?? []).map((property) => propertyNames?.[property]);
    if (names.length === 0) return '';
    return `breaks ${[...new Set(names.map((name) => (name ? code(name) : 'a property')))].join(', ')}`;
  });

  const unlisted = BigInt(table.count) - BigInt(listed.length);
  const notes = [`${countText(table)}${unlisted > 0 ? `, ${withCommas(unlisted)} not shown` : ''}.`];
  if (shown.length < varying.length)
    notes.push(`Not shown: ${plural(varying.length - shown.length, 'more column')} that can vary.`);
  const constants = all.filter((column) => folds && table.values[column].length === 1);
  if (constants.length > 0) {
    const parts = constants
      .slice(0, MAX_CONSTANTS)
      .map((column) => code(`${table.columns[column]} = ${columnValueText(table, column, table.values[column][0])}`));
    if (constants.length > MAX_CONSTANTS) parts.push(`and ${constants.length - MAX_CONSTANTS} more`);
    notes.push(`In ${table.status === 'complete' ? 'every state' : 'all of these'}: ${parts.join(', ')}.`);
  }
  if (table.status !== 'complete')
    notes.push(`The search is incomplete${table.reason ? `: ${prose(table.reason)}` : ''}.`);
  const valueAt = (row: Value[], column: number): string => {
    const text = columnValueText(table, column, row[column]);
    return table.formats?.[column] ? prose(text) : text;
  };
  return {
    columns: shown.map((column) => table.columns[column]),
    rows: listed.map((row) => shown.map((column) => valueAt(row, column))),
    broken,
    notes,
  };
}

/** Where not all columns fit, those that tell the listed rows apart come first. */
function mostTelling(columns: number[], rows: Value[][]): number[] {
  const differs = (column: number): number => Number(rows.some((row) => row[column] !== rows[0][column]));
  return columns
    .toSorted((a, b) => differs(b) - differs(a))
    .slice(0, MAX_COLUMNS)
    .sort((a, b) => a - b);
}
