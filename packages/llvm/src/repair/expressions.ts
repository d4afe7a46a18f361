/** The places that an expression reads and writes, as far as its tokens tell. */
import { argumentsAt, type CToken, isIdentifier, skipGroup, type TokenRange } from './c-tokens.js';

/** An operand with its prefix and postfix operators: `*p++`, `log->entries[n].key`, `top.load()`. */
export interface UnaryExpression extends TokenRange {
  /** Where the operand starts, after `*` and casts. */
  operand: number;
  /** The first token of each postfix operator: `.`, `->`, `[`, `(`, `++` or `--`. */
  steps: number[];
}

/** `place = ...`, `place += ...`, `place++` or `++place`. `extent` is all of it. */
export interface CAssignment {
  place: UnaryExpression;
  extent: TokenRange;
  operator: number;
}

export interface CCall {
  name: string;
  /** The token of the name. */
  at: number;
  args: TokenRange[];
  /** For a member function: what stands before its `.` or `->`. */
  receiver?: TokenRange;
  extent: TokenRange;
}

export interface ExpressionParts {
  operands: UnaryExpression[];
  assignments: CAssignment[];
  calls: CCall[];
}

const ASSIGNMENT = /^(?:[-+*/%&|^]|<<|>>)?=$/;
const BEFORE_AN_OPERAND = ['return', 'else', 'throw', 'case'];
const CASTS = ['static_cast', 'reinterpret_cast', 'const_cast', 'dynamic_cast'];

export const isIncrement = (token: CToken | undefined): boolean => token?.text === '++' || token?.text === '--';

/** Blocks, such as the bodies of lambdas, are left out unless it `entersBlocks`. */
export function partsOf(tokens: readonly CToken[], range: TokenRange, { entersBlocks = false } = {}): ExpressionParts {
  const parts: ExpressionParts = { operands: [], assignments: [], calls: [] };
  for (let at = range.from; at < range.to; at++) {
    const close = tokens[at].partner;
    if (!entersBlocks && tokens[at].text === '{' && close !== undefined && [';', '}'].includes(tokens[close - 1].text))
      at = close;
    const unary = at === range.from || mayStartOperand(tokens, at) ? unaryAt(tokens, at, range.to) : undefined;
    if (!unary) continue;
    parts.operands.push(unary);
    parts.calls.push(...callsIn(tokens, unary));
    parts.assignments.push(...assignmentsTo(tokens, unary, range));
    at = unary.operand;
  }
  return parts;
}

function mayStartOperand(tokens: readonly CToken[], at: number): boolean {
  const before = tokens[at - 1];
  if (['.', '->', '::'].includes(before.text)) return false;
  // In `Box<T> *box` and `char **names` it is part of a type.
  if (tokens[at].text === '*' && ['>', '*'].includes(before.text)) return false;
  const endsOperand = isIdentifier(before) ? !BEFORE_AN_OPERAND.includes(before.text) : /^[\d"')\]]/.test(before.text);
  // A name after a name is being declared, and one after a parenthesis is being cast.
  return !endsOperand || isIdentifier(tokens[at]);
}

export function unaryAt(tokens: readonly CToken[], from: number, limit: number): UnaryExpression | undefined {
  const is = (at: number, ...texts: string[]): boolean => at < limit && texts.includes(tokens[at].text);
  const isCast = (at: number): boolean => is(at, '(') && is((tokens[at].partner ?? at) - 1, '*');
  let at = from;
  while (is(at, '*') || isCast(at)) at = skipGroup(tokens, at);
  const operand = at;
  if (is(at, '::')) at++;
  if (at >= limit || !(isIdentifier(tokens[at]) || is(at, '(')) || is(at, ...BEFORE_AN_OPERAND)) return undefined;
  if (is(at, ...CASTS)) while (at < limit && !is(at, '(')) at++;
  at = skipGroup(tokens, at);
  while (is(at, '::')) at += 2;
  const steps: number[] = [];
  for (; is(at, '.', '->', '[', '(', '++', '--'); at = is(at, '.', '->') ? at + 2 : skipGroup(tokens, at))
    steps.push(at);
  return at <= limit ? { from, to: at, operand, steps } : undefined;
}

/** What a postfix operator applies to. */
export const operandOfStep = ({ operand, steps }: UnaryExpression, step: number): UnaryExpression => ({
  from: operand,
  to: step,
  operand,
  steps: steps.filter((each) => each < step),
});

function callsIn(tokens: readonly CToken[], unary: UnaryExpression): CCall[] {
  return unary.steps
    .filter((step) => tokens[step].text === '(' && isIdentifier(tokens[step - 1]))
    .map((step) => ({
      name: tokens[step - 1].text,
      at: step - 1,
      args: argumentsAt(tokens, step),
      receiver:
        unary.steps.includes(step - 2) && step - 2 > unary.operand && /^[.-]>?$/.test(tokens[step - 2].text)
          ? operandOfStep(unary, step - 2)
          : undefined,
      extent: { from: unary.operand, to: skipGroup(tokens, step) },
    }));
}

function assignmentsTo(tokens: readonly CToken[], unary: UnaryExpression, range: TokenRange): CAssignment[] {
  const found = unary.steps
    .filter((step) => isIncrement(tokens[step]))
    .map((step) => ({
      place: operandOfStep(unary, step),
      operator: step,
      extent: { from: unary.operand, to: step + 1 },
    }));
  if (unary.from > range.from && isIncrement(tokens[unary.from - 1]))
    found.push({ place: unary, operator: unary.from - 1, extent: { from: unary.from - 1, to: unary.to } });
  if (unary.to < range.to && ASSIGNMENT.test(tokens[unary.to].text)) {
    let to = unary.to;
    while (to < range.to && !',;)]}'.includes(tokens[to].text)) to = skipGroup(tokens, to);
    found.push({ place: unary, operator: unary.to, extent: { from: unary.from, to } });
  }
  return found;
}
