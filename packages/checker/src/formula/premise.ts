import type { Expr } from '@afterimage/core';

/** For `a ==> b`, also under `forall`: a formula that is true where the implication asks for something. */
export function premiseOf(formula: Expr): Expr | undefined {
  if (formula.kind === 'binary' && formula.operator === '==>') {
    const further = premiseOf(formula.right);
    return further ? { ...formula, operator: '&&', right: further } : formula.left;
  }
  if (formula.kind !== 'let' && !(formula.kind === 'quantifier' && formula.quantifier === 'forall')) return undefined;
  const body = premiseOf(formula.body);
  return body && (formula.kind === 'let' ? { ...formula, body } : { ...formula, quantifier: 'exists', body });
}
