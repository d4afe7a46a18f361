import { FILE_START, withCommas } from '@afterimage/core';
import { LIMITS } from '../limits.js';
import { Problem } from '../problem.js';
import { isCode, type PmemToken } from './tokens.js';

/** Turns away what is too large to scan, or is not text. */
export function refuseText(text: string): Problem | undefined {
  if (text.slice(0, LIMITS.characters).includes('\0'))
    return new Problem(FILE_START, 'This is a binary file, not a program.', 'input');
  if (text.length <= LIMITS.characters) return undefined;
  const message = `The file has ${withCommas(text.length)} characters; the limit is ${withCommas(LIMITS.characters)}.`;
  return new Problem(FILE_START, message, 'limit');
}

/** What is known of the text since a bracket opened. */
interface BracketLevel {
  closer: string;
  /** The depth of the parser's recursion where the bracket opened. */
  base: number;
  /** Quantifiers and `?:` so far, each of which reaches to the end of the expression. */
  open: number;
  /** Binary operators so far. The parser reads them in a loop, but each may add a level to the tree. */
  operators: number;
  /** Indices and fields of the current operand. */
  selectors: number;
  /** The most levels that an operand adds below those operators. */
  below: number;
  /** The most levels of an earlier argument or item. */
  earlier: number;
}

const CLOSERS: Record<string, string> = { '(': ')', '[': ']', '{': '}' };
const QUANTIFIERS = new Set(['forall', 'exists', 'sum']);
const NO_OPERATORS = new Set([':=', '=', ':', '..', ')', ']', '}']);
const FRESH = { open: 0, operators: 0, selectors: 0, below: 0 };

/** Turns away what would overflow the stack of the parser, or of those who walk its tree. */
export function refuseNesting(all: readonly PmemToken[], limit: number = LIMITS.nesting): Problem | undefined {
  const tokens = all.filter(isCode);
  const outer: BracketLevel[] = [];
  let level: BracketLevel = { ...FRESH, closer: '', base: 0, earlier: 0 };
  let prefixes = 0;
  const height = (): number => Math.max(level.earlier, level.operators + level.below);

  for (const [index, token] of tokens.entries()) {
    const { kind, text } = token;
    if (text === '[' || text === '.') level.below = Math.max(level.below, ++level.selectors);
    if (kind !== 'symbol') {
      if (QUANTIFIERS.has(text) && tokens[index + 1]?.kind === 'word') level.open += 1 + prefixes;
      if (!'([.'.includes(tokens[index + 1]?.text)) prefixes = 0;
    } else if (text in CLOSERS) {
      if (text === '{') Object.assign(level, FRESH);
      outer.push(level);
      level = { ...FRESH, closer: CLOSERS[text], base: level.base + level.open + prefixes + 1, earlier: 0 };
      prefixes = 0;
    } else if (text === level.closer) {
      const inner = text === '}' ? 0 : height();
      level = outer.pop()!;
      level.below = Math.max(level.below, inner + level.selectors);
      prefixes = 0;
    } else if (text === ';' || text === ',') {
      Object.assign(level, FRESH, { earlier: height() });
      prefixes = 0;
    } else if (text === '?') level.open++;
    else if ('!-~'.includes(text) && !endsOperand(tokens[index - 1])) prefixes++;
    else if (text !== '.') {
      level.selectors = 0;
      if (!NO_OPERATORS.has(text)) level.operators++;
    }

    if (level.base + level.open + prefixes > limit)
      return new Problem(token, `This is nested too deeply; the limit is ${limit} levels.`, 'limit');
    if (height() > LIMITS.operators) {
      const message = `This expression has too many operators in a row; the limit is ${withCommas(LIMITS.operators)}.`;
      return new Problem(token, message, 'limit');
    }
  }
  return undefined;
}

const endsOperand = (token: PmemToken | undefined): boolean =>
  token !== undefined && (token.kind !== 'symbol' || token.text === ')' || token.text === ']');
