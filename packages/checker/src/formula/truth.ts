import {
  applyBinary,
  applyUnary,
  checkIndex,
  type Environment,
  type Expr,
  RuntimeFault,
  shortCircuit,
  type Value,
} from '@afterimage/core';

/** What a formula may come to in a state, as bits. */
export const enum Truth {
  False = 1,
  True = 2,
  Error = 4,
}

/** `weakestmo_llvm`: the undefined value may stand for any number, so a formula may be both true and false. */
export function truthsWithUndefined(formula: Expr, env: Environment): number {
  const values = valuesOf(formula, env, []);
  return (values.some((value) => value !== 0) ? Truth.True : 0) | (values.some((value) => !value) ? Truth.False : 0);
}

/** Operators pass the undefined value on, and a condition on it goes both ways. Throws a `RuntimeFault`. */
function valuesOf(expr: Expr, env: Environment, variables: readonly Value[]): Value[] {
  const each = (part: Expr, then: (value: Value) => Value[]): Value[] => [
    ...new Set(valuesOf(part, env, variables).flatMap(then)),
  ];
  const condition = (part: Expr, then: (value: number) => Value[]): Value[] =>
    each(part, (value) => (value === null ? [0, 1] : [value]).flatMap(then));
  const bound = (variable: number, value: Value): Value[] => Object.assign([...variables], { [variable]: value });
  switch (expr.kind) {
    case 'const':
      return [expr.value];
    case 'register':
      return [env.registers[expr.register]];
    case 'variable':
      return [variables[expr.variable]];
    case 'unary':
      return each(expr.operand, (value) => [value === null ? null : applyUnary(expr.operator, value)]);
    case 'binary': {
      const { operator, left, right } = expr;
      const apply = (a: Value, b: Value): Value[] => {
        if (operator === '/' || operator === '%') applyBinary(operator, 1, defined(b, 'divisor'));
        return [a === null || b === null ? null : applyBinary(operator, a, b)];
      };
      if (operator !== '&&' && operator !== '||' && operator !== '==>')
        return each(left, (a) => each(right, (b) => apply(a, b)));
      return condition(left, (a) => {
        const decided = shortCircuit(operator, a);
        return decided === undefined ? each(right, (b) => apply(a, b)) : [decided];
      });
    }
    case 'conditional':
      return condition(expr.test, (test) => valuesOf(test ? expr.then : expr.otherwise, env, variables));
    case 'select':
      return each(expr.index, (index) =>
        valuesOf(expr.options[checkIndex(defined(index, 'index'), expr.options.length)], env, variables),
      );
    case 'cell': {
      const cells = expr.address.terms.reduce<Value[]>(
        (bases, { index, length, stride }) =>
          each(index, (value) => bases.map((base) => base! + checkIndex(defined(value, 'index'), length) * stride)),
        [expr.address.base],
      );
      return cells.map((cell) => env.cell!(cell!));
    }
    case 'let':
      return each(expr.value, (value) => valuesOf(expr.body, env, bound(expr.variable, value)));
    case 'quantifier': {
      const operator = expr.quantifier === 'sum' ? '+' : expr.quantifier === 'forall' ? '&&' : '||';
      // The total so far is one more variable.
      const total = Math.max(variables.length, expr.variable + 1);
      const step: Expr = { kind: 'binary', operator, left: { kind: 'variable', variable: total }, right: expr.body };
      const over = (from: number, to: number): Value[] => {
        let totals: Value[] = [+(expr.quantifier === 'forall')];
        for (let value = from; value < to; value++) {
          env.tick?.();
          totals = [
            ...new Set(
              totals.flatMap((sum) =>
                valuesOf(step, env, Object.assign(bound(expr.variable, value), { [total]: sum })),
              ),
            ),
          ];
        }
        return totals;
      };
      return each(expr.from, (from) => each(expr.to, (to) => over(defined(from, 'bound'), defined(to, 'bound'))));
    }
  }
}

function defined(value: Value, role: string): number {
  if (value === null) throw new RuntimeFault(`the ${role} is undefined`);
  return value;
}
