import type { Address, BinaryOperator, Expr, UnaryOperator } from './expression.js';

/** A fault of the checked program, not of ours. It is no `Error`: a search may throw millions, and needs no stacks. */
export class RuntimeFault {
  constructor(readonly message: string) {}
}

/** Ends the analysis of a program whose large arrays were cut too short. Whoever cut them tries again. */
export class ElementNeeded {
  constructor(readonly index: number) {}
}

export interface Environment {
  registers: ArrayLike<number>;
  /** For formulas only. */
  cell?: (cell: number) => number;
  variables?: number[];
  /** Called in each round of a quantifier, which may have two billion. */
  tick?: () => void;
}

/** Evaluates left to right on 32-bit values. Throws a `RuntimeFault`. */
export function evaluate(expr: Expr, env: Environment): number {
  switch (expr.kind) {
    case 'const':
      return expr.value;
    case 'register':
      return env.registers[expr.register];
    case 'unary':
      return applyUnary(expr.operator, evaluate(expr.operand, env));
    case 'binary': {
      const left = evaluate(expr.left, env);
      return shortCircuit(expr.operator, left) ?? applyBinary(expr.operator, left, evaluate(expr.right, env));
    }
    case 'conditional':
      return evaluate(evaluate(expr.test, env) ? expr.then : expr.otherwise, env);
    case 'select':
      return evaluate(expr.options[checkIndex(evaluate(expr.index, env), expr.options.length, expr.fault)], env);
    case 'cell':
      return env.cell!(resolveAddress(expr.address, env));
    case 'variable':
      return env.variables![expr.variable];
    case 'let':
      (env.variables ??= [])[expr.variable] = evaluate(expr.value, env);
      return evaluate(expr.body, env);
    case 'quantifier':
      return quantify(expr, env);
  }
}

function quantify({ quantifier, variable, from, to, body }: Expr & { kind: 'quantifier' }, env: Environment): number {
  const [first, end] = [evaluate(from, env), evaluate(to, env)];
  let total = 0;
  for (let value = first; value < end; value++) {
    env.tick?.();
    (env.variables ??= [])[variable] = value;
    const result = evaluate(body, env);
    if (quantifier === 'forall' && result === 0) return 0;
    if (quantifier === 'exists' && result !== 0) return 1;
    total = (total + result) | 0;
  }
  return quantifier === 'sum' ? total : +(quantifier === 'forall');
}

export function resolveAddress({ base, terms }: Address, env: Environment): number {
  let cell = base;
  for (const { index, length, stride, declaredLength } of terms) {
    const element = checkIndex(evaluate(index, env), declaredLength ?? length);
    if (element >= length) throw new ElementNeeded(element);
    cell += element * stride;
  }
  return cell;
}

export function checkIndex(index: number, length: number, fault?: string): number {
  if (index < 0 || index >= length) throw new RuntimeFault(fault ?? `index ${index} is outside 0..${length}`);
  return index;
}

/** The result, if the left operand alone decides it. */
export function shortCircuit(operator: BinaryOperator, left: number): number | undefined {
  if (left !== 0) return operator === '||' ? 1 : undefined;
  return operator === '&&' ? 0 : operator === '==>' ? 1 : undefined;
}

export function applyUnary(operator: UnaryOperator, operand: number): number {
  return operator === '!' ? +(operand === 0) : operator === '-' ? -operand | 0 : ~operand;
}

export function applyBinary(operator: BinaryOperator, a: number, b: number): number {
  switch (operator) {
    case '==':
      return +(a === b);
    case '!=':
      return +(a !== b);
    case '+':
      return (a + b) | 0;
    case '-':
      return (a - b) | 0;
    case '<':
      return +(a < b);
    case '<=':
      return +(a <= b);
    case '>':
      return +(a > b);
    case '>=':
      return +(a >= b);
    case '&&':
      return +(a !== 0 && b !== 0);
    case '||':
      return +(a !== 0 || b !== 0);
    case '==>':
      return +(a === 0 || b !== 0);
    case '*':
      return Math.imul(a, b);
    case '/':
    case '%':
      if (b === 0) throw new RuntimeFault('division by zero');
      return (operator === '/' ? a / b : a % b) | 0;
    case '|':
      return a | b;
    case '^':
      return a ^ b;
    case '&':
      return a & b;
    case '<<':
      return a << b;
    case '>>':
      return a >> b;
  }
}
