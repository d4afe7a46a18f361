/** Measuring and escaping text. Whatever comes from the user passes through here before it is shown. */
import { withCommas } from '@afterimage/core';

const UNPRINTABLE = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069\ufffe\uffff]/gu;
const WIDE = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{Emoji_Presentation}\u3000-\u303f\uff01-\uff60]/u;
const ZERO_WIDTH = /[\p{Mn}\p{Me}\p{Cf}]/u;

/** One line, without characters that XML forbids or that steer a terminal. */
export const printable = (text: string): string => text.replace(/[\t\r\n]+/g, ' ').replace(UNPRINTABLE, '\ufffd');

/** How many cells of a terminal, or of a monospaced font, the text takes. */
export function textWidth(text: string): number {
  let width = 0;
  for (const character of text) width += character < '\u0300' ? 1 : unusualWidth(character);
  return width;
}

const unusualWidth = (character: string): number => (ZERO_WIDTH.test(character) ? 0 : WIDE.test(character) ? 2 : 1);

export const padEnd = (text: string, width: number): string => text + ' '.repeat(Math.max(0, width - textWidth(text)));

export const padStart = (text: string, width: number): string =>
  ' '.repeat(Math.max(0, width - textWidth(text))) + text;

/** Cuts the middle out, since indices and values are at the end. */
export function shorten(text: string, length: number): string {
  const characters = [...text];
  if (characters.length <= length) return text;
  const half = Math.floor((length - 1) / 2);
  return `${characters.slice(0, half).join('')}…${characters.slice(-half).join('')}`;
}

/** Breaks at spaces; if it can, not at those of `x = 1`, `x := 1`, `get() → 1` or `f(1, 2)`. */
export function wrap(text: string, width: number): string[] {
  const pieces = text
    .split(/(?<! :?[=→]) (?!:?[=→] |[^()]{0,20}\))/)
    .flatMap((piece) => (textWidth(piece) > width ? piece.split(' ') : [piece]));
  const lines: string[] = [];
  for (const piece of pieces) {
    const last = lines.at(-1);
    if (last !== undefined && textWidth(`${last} ${piece}`) <= width) lines[lines.length - 1] = `${last} ${piece}`;
    else lines.push(shorten(piece, width));
  }
  return lines;
}

/** Pads the cells of each column to one width. A row that is a plain string stands outside the columns. */
export function alignColumns(rows: (string[] | string)[], pad = padEnd): string[] {
  const widths: number[] = [];
  for (const row of rows) {
    if (typeof row !== 'string') row.forEach((cell, at) => (widths[at] = Math.max(widths[at] ?? 0, textWidth(cell))));
  }
  const join = (row: string[]): string =>
    row.flatMap((cell, at) => (widths[at] > 0 ? [pad(cell, widths[at])] : [])).join('  ');
  return rows.map((row) => (typeof row === 'string' ? row : join(row).trimEnd()));
}

/** Takes a decimal string too, since counts of states outgrow numbers. */
export const plural = (count: number | bigint | string, noun: string): string =>
  `${withCommas(count)} ${noun}${String(count) === '1' ? '' : 's'}`;

/** For XML and HTML, as content or as a quoted attribute. */
export const escapeXml = (text: string): string =>
  printable(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

export const markdownText = (text: string): string => printable(text).replace(/[\\`*_[\]<>()|~&#!$:@]/g, '\\$&');

export function markdownCode(text: string): string {
  const content = printable(text);
  const longest = (content.match(/`+/g) ?? []).reduce((most, ticks) => Math.max(most, ticks.length), 0);
  const fence = '`'.repeat(longest + 1);
  return longest > 0 || content === '' ? `${fence} ${content} ${fence}` : `${fence}${content}${fence}`;
}
