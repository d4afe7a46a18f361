export type UnaryOperator = '!' | '-' | '~';

export type BinaryOperator =
  | '==>'
  | '||'
  | '&&'
  | '|'
  | '^'
  | '&'
  | '=='
  | '!='
  | '<'
  | '<='
  | '>'
  | '>='
  | '<<'
  | '>>'
  | '+'
  | '-'
  | '*'
  | '/'
  | '%';

/**
 * An expression without side effects. Thread code uses the kinds up to `select`; a formula (of a property or of
 * `durable(e)`) may use all.
 */
export type Expr =
  | { kind: 'const'; value: number }
  | { kind: 'register'; register: number }
  | { kind: 'unary'; operator: UnaryOperator; operand: Expr }
  | { kind: 'binary'; operator: BinaryOperator; left: Expr; right: Expr }
  | { kind: 'conditional'; test: Expr; then: Expr; otherwise: Expr }
  /** `options[index]`, or a runtime error: an element of a local array, or `w[i].r`. `fault` words the error. */
  | { kind: 'select'; index: Expr; options: Expr[]; fault?: string }
  /** A cell of the state being judged. In `final`, `Program.observed[k]` is cell `cells.length + k`. */
  | { kind: 'cell'; address: Address }
  /** Variables are numbered from 0 within a formula; nested binders use different numbers. */
  | { kind: 'variable'; variable: number }
  | { kind: 'let'; variable: number; value: Expr; body: Expr }
  | { kind: 'quantifier'; quantifier: 'forall' | 'exists' | 'sum'; variable: number; from: Expr; to: Expr; body: Expr };

/** The cell `base + Σ index * stride`; a runtime error unless `0 <= index < length` in each term. */
export interface Address {
  base: number;
  /** With `declaredLength`, the elements from `length` on have been left out of the program (see `ElementNeeded`). */
  terms: { index: Expr; length: number; stride: number; declaredLength?: number }[];
}

export const constant = (value: number): Expr => ({ kind: 'const', value });

export const register = (index: number): Expr => ({ kind: 'register', register: index });

export const binary = (operator: BinaryOperator, left: Expr, right: Expr): Expr => ({
  kind: 'binary',
  operator,
  left,
  right,
});

export const fixedAddress = (cell: number): Address => ({ base: cell, terms: [] });

export function operands(expr: Expr): Expr[] {
  switch (expr.kind) {
    case 'const':
    case 'register':
    case 'variable':
      return [];
    case 'unary':
      return [expr.operand];
    case 'binary':
      return [expr.left, expr.right];
    case 'conditional':
      return [expr.test, expr.then, expr.otherwise];
    case 'select':
      return [expr.index, ...expr.options];
    case 'cell':
      return indices(expr.address);
    case 'let':
      return [expr.value, expr.body];
    case 'quantifier':
      return [expr.from, expr.to, expr.body];
  }
}

export const indices = (address: Address): Expr[] => address.terms.map((term) => term.index);

/** Visits an expression and everything inside it. */
export function walk(expr: Expr, visit: (part: Expr) => void): void {
  visit(expr);
  for (const operand of operands(expr)) walk(operand, visit);
}

/** Whether an expression of thread code can be a runtime error. */
export function mayFail(expr: Expr): boolean {
  let fails = false;
  walk(expr, (part) => {
    const divides = part.kind === 'binary' && (part.operator === '/' || part.operator === '%');
    fails ||= part.kind === 'select' || (divides && (part.right.kind !== 'const' || part.right.value === 0));
  });
  return fails;
}

/** Every cell that an address can stand for. `known` gives the value of an index, where it has just one. */
export function possibleCells(
  address: Address,
  known: (index: Expr) => number | undefined = (index) => (index.kind === 'const' ? index.value : undefined),
): number[] {
  let cells = [address.base];
  for (const { index, length, stride } of address.terms) {
    const value = known(index);
    if (value !== undefined && (value < 0 || value >= length)) return [];
    const [from, to] = value === undefined ? [0, length] : [value, value + 1];
    const firsts = cells;
    cells = [];
    for (const first of firsts) for (let each = from; each < to; each++) cells.push(first + each * stride);
  }
  return cells;
}
