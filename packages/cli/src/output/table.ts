import { markdownText, textWidth } from '@afterimage/render';
import type { StyledLine } from './terminal.js';

type TableCell = StyledLine[number];

const textOf = (entry: TableCell): string => (typeof entry === 'string' ? entry : entry.text);

/** Columns that are aligned by spaces. */
export function alignedLines(rows: TableCell[][]): StyledLine[] {
  const widthOf = (entry: TableCell): number => textWidth(textOf(entry));
  const widths = rows[0].map((_, column) => rows.reduce((most, row) => Math.max(most, widthOf(row[column])), 0));
  return rows.map((row) =>
    row.flatMap((entry, column) => [
      entry,
      column === row.length - 1 ? '' : ' '.repeat(widths[column] - widthOf(entry) + 2),
    ]),
  );
}

export function markdownTable([head, ...body]: TableCell[][]): string {
  const line = (cells: string[]): string => `| ${cells.join(' | ')} |\n`;
  const escaped = (row: TableCell[]): string => line(row.map((entry) => markdownText(textOf(entry))));
  return [escaped(head), line(head.map(() => '---')), ...body.map(escaped)].join('');
}

/** RFC 4180. */
export const csvTable = (rows: TableCell[][]): string =>
  rows.map((row) => `${row.map((entry) => csvField(textOf(entry))).join(',')}\r\n`).join('');

/** A spreadsheet takes a field that starts with one of these for a formula or a number, even in quotes. */
function csvField(text: string): string {
  const inert = /^(\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r\n]|[\d.,:/e\s-]+$)/i.test(text) ? `'${text}` : text;
  return /[",;\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}
