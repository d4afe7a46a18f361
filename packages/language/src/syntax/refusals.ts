import { FILE_START } from '@afterimage/core';
import { formatCount, LIMITS } from '../limits.js';
import { Problem } from '../problem.js';
import { isCode, type Token } from './tokens.js';

/** Turns away what is too large to scan, or is not text. */
export function refuseText(text: string): Problem | undefined {
  if (text.slice(0, LIMITS.characters).includes('\0'))
    return new Problem(FILE_START, 'This is a binary file, not a program.', 'input');
  if (text.length <= LIMITS.characters) return undefined;
  const message = `The file has ${formatCount(text.length)} characters; the limit is ${formatCount(LIMITS.characters)}.`;
  return new Problem(FILE_START, message, 'limit');
}

/** How deep the tree is at the current token of one pair of brackets. */
interface Level {
  closer: string;
  /** Of the parser's recursion, where the bracket opened. */
  base: number;
  /** Quantifiers and `?:` so far, each of which reaches to the end of the expression. */
  open: number;
  /** Operators before the bracket in the same expression. */
  outerOperators: number;
}

const CLOSERS: Record<string, string> = { '(': ')', '[': ']', '{': '}' };
const QUANTIFIERS = new Set(['forall', 'exists', 'sum']);

/** Turns away what would overflow the stack of the parser, or of those who walk its tree. */
export function refuseNesting(all: readonly Token[]): Problem | undefined {
  const tokens = all.filter(isCode);
  const levels: Level[] = [{ closer: '', base: 0, open: 0, outerOperators: 0 }];
  let [prefixes, operators] = [0, 0];
  for (const [index, token] of tokens.entries()) {
    const { kind, text } = token;
    const level = levels[levels.length - 1];
    if (kind !== 'symbol') {
      if (QUANTIFIERS.has(text) && tokens[index + 1]?.kind === 'word') level.open += 1 + prefixes;
      if (!'([.'.includes(tokens[index + 1]?.text)) prefixes = 0;
    } else if (text in CLOSERS) {
      if (text === '{') [level.open, operators] = [0, level.outerOperators];
      if (text === '[') operators++;
      const base = level.base + level.open + prefixes + 1;
      levels.push({ closer: CLOSERS[text], base, open: 0, outerOperators: operators });
      prefixes = 0;
    } else if (text === level.closer) {
      levels.pop();
      prefixes = 0;
    } else if (text === ';' || text === ',') [level.open, prefixes, operators] = [0, 0, level.outerOperators];
    else if (text === '?') level.open++;
    else if ('!-~'.includes(text) && !endsOperand(tokens[index - 1])) prefixes++;
    else if (text !== ':=' && text !== '=' && text !== ':') operators++;

    const { base, open } = levels[levels.length - 1];
    if (base + open + prefixes > LIMITS.nesting)
      return new Problem(token, `This is nested too deeply; the limit is ${LIMITS.nesting} levels.`, 'limit');
    if (operators > LIMITS.operators) {
      const message = `This expression has too many operators; the limit is ${formatCount(LIMITS.operators)}.`;
      return new Problem(token, message, 'limit');
    }
  }
  return undefined;
}

const endsOperand = (token: Token | undefined): boolean =>
  token !== undefined && (token.kind !== 'symbol' || token.text === ')' || token.text === ']');
