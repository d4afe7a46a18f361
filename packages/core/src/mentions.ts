import { evaluate, RuntimeFault } from './evaluate.js';
import { type Expr, operands, possibleCells, walk } from './expression.js';

/** The cells that a formula may read, in order. Knowing the thread's registers narrows them down. */
export function cellsMentioned(formula: Expr, registers?: readonly number[]): number[] {
  const isKnown = (expr: Expr): boolean =>
    expr.kind === 'register'
      ? registers !== undefined
      : expr.kind !== 'cell' && expr.kind !== 'variable' && operands(expr).every(isKnown);
  const valueOf = (index: Expr): number | undefined => {
    try {
      return isKnown(index) ? evaluate(index, { registers: registers ?? [] }) : undefined;
    } catch (fault) {
      if (fault instanceof RuntimeFault) return -1;
      throw fault;
    }
  };
  const cells = new Set<number>();
  walk(
    formula,
    (part) => part.kind === 'cell' && possibleCells(part.address, valueOf).forEach((cell) => cells.add(cell)),
  );
  return [...cells].sort((a, b) => a - b);
}
