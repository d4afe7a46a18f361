import {
  applyBinary,
  applyUnary,
  binary,
  type BinaryOperator,
  constant,
  type Expr,
  shortCircuit,
  type UnaryOperator,
} from '@afterimage/core';
import type * as ast from '../generated/ast.js';
import { Problem } from '../problem.js';
import { quote } from '../syntax/tree.js';

/** Builders of expressions that work out at once what is constant. They never fold a runtime error away. */

export const [ZERO, ONE] = [constant(0), constant(1)];

export const valueOf = (expr: Expr): number | undefined => (expr.kind === 'const' ? expr.value : undefined);

export function literal(node: ast.Literal): Expr {
  const value = node.text === 'true' ? 1 : node.text === 'false' ? 0 : Number(node.text);
  if (value >= 2 ** 32) throw new Problem(node, `${quote(node)} does not fit in 32 bits.`);
  return constant(value | 0);
}

export function unary(operator: UnaryOperator, operand: Expr): Expr {
  return operand.kind === 'const'
    ? constant(applyUnary(operator, operand.value))
    : { kind: 'unary', operator, operand };
}

export function combine(operator: BinaryOperator, left: Expr, right: Expr): Expr {
  if (left.kind !== 'const') return binary(operator, left, right);
  const decided = shortCircuit(operator, left.value);
  if (decided !== undefined) return constant(decided);
  if (right.kind !== 'const' || mayDivideByZero(operator, right)) return binary(operator, left, right);
  return constant(applyBinary(operator, left.value, right.value));
}

export const mayDivideByZero = (operator: BinaryOperator, right: Expr): boolean =>
  (operator === '/' || operator === '%') && !valueOf(right);

export function conditional(test: Expr, then: Expr, otherwise: Expr): Expr {
  return test.kind === 'const' ? (test.value ? then : otherwise) : { kind: 'conditional', test, then, otherwise };
}

export function select(index: Expr, options: Expr[]): Expr {
  return options[valueOf(index) ?? -1] ?? { kind: 'select', index, options };
}

export const plus = (left: Expr, right: Expr): Expr =>
  valueOf(left) === 0 ? right : valueOf(right) === 0 ? left : combine('+', left, right);

export const times = (left: Expr, factor: number): Expr => (factor === 1 ? left : combine('*', left, constant(factor)));

/** `0 <= index < length`. */
export const within = (index: Expr, length: number): Expr =>
  combine('&&', combine('<=', ZERO, index), combine('<', index, constant(length)));

/** An expression that is a runtime error. */
export const FAULT: Expr & { kind: 'select' } = { kind: 'select', index: ZERO, options: [] };
