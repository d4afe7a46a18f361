import { PmemTerminals } from '../generated/ast.js';
import type { TextExtent } from './tree.js';

export interface PmemToken extends TextExtent {
  kind: 'word' | 'number' | 'string' | 'symbol' | 'comment' | 'unknown';
  /** As it is written, except that a mathematical symbol has its ASCII spelling, and a word its accents composed. */
  text: string;
}

/** The only words that cannot be names. */
export const RESERVED_WORDS: ReadonlySet<string> = new Set(
  'let if else while for break continue return true false'.split(' '),
);

export const DECLARATION_WORDS = (
  'import model option const persistent volatile ghost struct packed enum line proc def thread init recovery spec ' +
  'invariant crash durable final recovered deadlock linearizable strict'
).split(' ');

export const STATEMENT_WORDS = 'let if while for break continue return transaction parallel'.split(' ');

/** What people paste from papers. */
const ASCII_SPELLINGS: Record<string, string> = {
  '∧': '&&',
  '∨': '||',
  '¬': '!',
  '⇒': '==>',
  '⟹': '==>',
  '≠': '!=',
  '≤': '<=',
  '≥': '>=',
  '≔': ':=',
  '−': '-',
};

const { ID, NUMBER, STRING, SPACE, LINE_COMMENT, BLOCK_COMMENT } = PmemTerminals;
const SYMBOL = `==>|[:=!<>]=|&&|\\|\\||<<|>>|\\.\\.|[-+*/%&|^~!<>=?:;,.(){}[\\]${Object.keys(ASCII_SPELLINGS).join('')}]`;
// Compiling the Unicode classes of ID takes milliseconds, so plain ASCII text does without them.
const patternWith = (word: string): RegExp =>
  new RegExp(
    `(${SPACE.source})|(${LINE_COMMENT.source}|${BLOCK_COMMENT.source})|(${word})|(${NUMBER.source})|(${SYMBOL})|(${STRING.source})|[^]`,
    'uy',
  );

/** Cuts any text into tokens. */
export function scan(text: string): PmemToken[] {
  const isAscii = !/[\u0080-\uffff]/.test(text);
  const pattern = patternWith(isAscii ? '[A-Za-z_]\\w*' : ID.source);
  const tokens: PmemToken[] = [];
  for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
    const [written, space, comment, word, number, symbol, string] = match;
    if (space) continue;
    const kind = comment
      ? 'comment'
      : word
        ? 'word'
        : number
          ? 'number'
          : symbol
            ? 'symbol'
            : string
              ? 'string'
              : 'unknown';
    const spelling = symbol ? (ASCII_SPELLINGS[symbol] ?? symbol) : word && !isAscii ? word.normalize() : written;
    tokens.push({ kind, text: spelling, start: match.index, end: pattern.lastIndex });
  }
  return tokens;
}

export const isCode = ({ kind }: PmemToken): boolean => kind !== 'comment' && kind !== 'unknown';

export function isName(text: string): boolean {
  const [token] = scan(text);
  return token?.kind === 'word' && token.text === text.normalize() && !RESERVED_WORDS.has(text);
}

/** The line ending that a text uses. */
export const newlineOf = (text: string): string => /\r\n?|\n/.exec(text)?.[0] ?? '\n';
