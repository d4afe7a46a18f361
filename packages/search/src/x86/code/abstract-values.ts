/** Values for running code without its memory: an integer, NaN for any value, or a *symbol* for one loaded from a family. */
import { applyBinary, applyUnary, type Expr, shortCircuit } from '@afterimage/core';

/** Absent where no value at all is known. */
export type Registers = number[] | undefined;

export const symbolOf = (family: number): number => (family < 0 ? NaN : family + 0.5);

/** -1 unless the value is a symbol. */
export const familyOfSymbol = (value: number): number => (value % 1 === 0.5 ? value - 0.5 : -1);

/** Undefined if unknown, or if it fails. */
export function integerOf(expr: Expr, registers: Registers): number | undefined {
  const value = valueOf(expr, registers);
  return Number.isInteger(value) ? value : undefined;
}

export function valueOf(expr: Expr, registers: Registers): number {
  switch (expr.kind) {
    case 'const':
      return expr.value;
    case 'register':
      return registers ? registers[expr.register] : NaN;
    case 'unary': {
      const operand = integerOf(expr.operand, registers);
      return operand === undefined ? NaN : applyUnary(expr.operator, operand);
    }
    case 'binary': {
      const left = integerOf(expr.left, registers);
      if (left === undefined) return NaN;
      const decided = shortCircuit(expr.operator, left);
      if (decided !== undefined) return decided;
      const right = integerOf(expr.right, registers);
      const fails = right === 0 && (expr.operator === '/' || expr.operator === '%');
      return right === undefined || fails ? NaN : applyBinary(expr.operator, left, right);
    }
    case 'conditional': {
      const test = integerOf(expr.test, registers);
      return test === undefined ? NaN : valueOf(test ? expr.then : expr.otherwise, registers);
    }
    case 'select': {
      const option = expr.options[integerOf(expr.index, registers) ?? -1];
      return option ? valueOf(option, registers) : NaN;
    }
    default:
      return NaN;
  }
}
