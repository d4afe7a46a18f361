import type { Expr } from '@afterimage/core';
import type * as ast from '../generated/ast.js';
import { note, Problem } from '../problem.js';
import { enclosing, quote, withoutParentheses } from '../syntax/tree.js';
import { valueOf } from './fold.js';
import type { CompilationUnit } from './unit.js';

/** Warns of constant arithmetic that was written for 64 bits, and quietly means something else in 32. */
export function checkWidth(node: ast.Binary, left: Expr, right: Expr, { warnings }: CompilationUnit): void {
  const message = widthMessage(node, valueOf(left), valueOf(right));
  if (message) note(warnings, new Problem(node, message, 'suspicious'));
}

function widthMessage(node: ast.Binary, left: number | undefined, right: number | undefined): string | undefined {
  const { operator } = node;
  if (right === undefined) return undefined;
  if ((operator === '<<' || operator === '>>') && (right < 0 || right > 31))
    return `Values have 32 bits, so this shift by ${right} is one by ${right & 31}.`;
  if (left === undefined || (operator !== '<<' && operator !== '*')) return undefined;
  // A hash wraps on purpose, so only what is written as a constant counts: not a call's constant argument.
  if (
    !enclosing(node, 'Constant') &&
    [node.left, node.right].some((each) => withoutParentheses(each).$type !== 'Literal')
  )
    return undefined;
  const [exact, wrapped] =
    operator === '<<' ? [left * 2 ** right, left << right] : [left * right, Math.imul(left, right)];
  const fits = exact >= -(2 ** 31) && exact < 2 ** 32;
  return fits ? undefined : `${quote(node)} does not fit in 32 bits, and wraps to ${wrapped}.`;
}

/** For code that a constant condition rules out. */
export function withoutWarnings<T>({ warnings }: CompilationUnit, lower: () => T): T {
  const { length } = warnings;
  const result = lower();
  warnings.length = length;
  return result;
}
