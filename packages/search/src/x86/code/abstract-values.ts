/** Values for running code without its memory. */
import { applyBinary, applyUnary, type Expr, shortCircuit } from '@afterimage/core';

/** A 32-bit integer, `UNKNOWN`, or what `loadedFrom` gives. They are numbers so that a list of them is its own key. */
export type AbstractValue = number;

/** Absent where no value at all is known. */
export type AbstractRegisters = AbstractValue[] | undefined;

export const UNKNOWN: AbstractValue = NaN;

const FIRST_FAMILY = 2 ** 32;

/** Some value that was loaded from a cell of the family (see `Pointers`); -1 is no family. */
export const loadedFrom = (family: number): AbstractValue => (family < 0 ? UNKNOWN : FIRST_FAMILY + family);

/** -1 unless the value was loaded from a family. */
export const familyOfValue = (value: AbstractValue): number => (value >= FIRST_FAMILY ? value - FIRST_FAMILY : -1);

export const knownInteger = (value: AbstractValue): number | undefined => (value < FIRST_FAMILY ? value : undefined);

/** Undefined if unknown, or if it fails. */
export const integerOf = (expr: Expr, registers: AbstractRegisters): number | undefined =>
  knownInteger(valueOf(expr, registers));

export function valueOf(expr: Expr, registers: AbstractRegisters): number {
  switch (expr.kind) {
    case 'const':
      return expr.value;
    case 'register':
      return registers ? registers[expr.register] : UNKNOWN;
    case 'unary': {
      const operand = integerOf(expr.operand, registers);
      return operand === undefined ? UNKNOWN : applyUnary(expr.operator, operand);
    }
    case 'binary': {
      const left = integerOf(expr.left, registers);
      if (left === undefined) return UNKNOWN;
      const decided = shortCircuit(expr.operator, left);
      if (decided !== undefined) return decided;
      const right = integerOf(expr.right, registers);
      const fails = right === 0 && (expr.operator === '/' || expr.operator === '%');
      return right === undefined || fails ? UNKNOWN : applyBinary(expr.operator, left, right);
    }
    case 'conditional': {
      const test = integerOf(expr.test, registers);
      return test === undefined ? UNKNOWN : valueOf(test ? expr.then : expr.otherwise, registers);
    }
    case 'select': {
      const option = expr.options[integerOf(expr.index, registers) ?? -1];
      return option ? valueOf(option, registers) : UNKNOWN;
    }
    default:
      return UNKNOWN;
  }
}
