import {
  type Address,
  applyBinary,
  applyUnary,
  type BinaryOperator,
  type Budget,
  checkIndex,
  type Expr,
  RuntimeFault,
  shortCircuit,
  type UnaryOperator,
} from '@afterimage/core';

type Quantifier = (Expr & { kind: 'quantifier' })['quantifier'];

/** `first` is evaluated for its errors alone. An unknown is a cell, or the variable of a quantifier. */
type Form = 'value' | 'error' | 'unknown' | 'unary' | 'binary' | 'conditional' | 'select' | 'first' | Quantifier;

/** What is left of a formula once some cells are known. Equal terms are one object. */
export interface Term {
  id: number;
  form: Form;
  /** The value, the message, the unknown, the operator, or a quantifier's variable. */
  detail: number | string;
  parts: readonly Term[];
  /** The unknowns in it, as bits. */
  unknowns: bigint;
  /** The unknown that is read first; -1 if there is none. */
  head: number;
  mayFail: boolean;
  /** Terms are shared, so a substitution may come by many times. */
  lastSubstitution: Substitution | undefined;
  lastResult: Term | undefined;
}

interface Substitution {
  unknowns: readonly number[];
  values: readonly number[];
  bits: bigint;
  /** It leaves no unknown, so no part is worth testing for one. */
  isTotal: boolean;
}

/** Builds terms, simplifying them as far as evaluation from left to right would get. */
export class Terms {
  private readonly byKey = new Map<string, Term>();
  private readonly values = new Map<number, Term>();
  private nextVariable: number;

  constructor(
    cellCount: number,
    private readonly budget: Budget,
  ) {
    this.nextVariable = cellCount;
  }

  of(expr: Expr, registers: readonly number[], variables: readonly Term[] = []): Term {
    const part = (inner: Expr): Term => this.of(inner, registers, variables);
    const binding = (variable: number, value: Term, body: Expr): Term =>
      this.of(body, registers, Object.assign([...variables], { [variable]: value }));
    switch (expr.kind) {
      case 'const':
        return this.value(expr.value);
      case 'register':
        return this.value(registers[expr.register]);
      case 'variable':
        return variables[expr.variable];
      case 'unary':
        return this.make('unary', expr.operator, [part(expr.operand)]);
      case 'binary':
        return this.make('binary', expr.operator, [part(expr.left), part(expr.right)]);
      case 'conditional':
        return this.make('conditional', 0, [expr.test, expr.then, expr.otherwise].map(part));
      case 'select':
        return this.make('select', expr.fault ?? 0, [expr.index, ...expr.options].map(part));
      case 'cell':
        return this.cell(
          expr.address.base,
          expr.address.terms,
          expr.address.terms.map(({ index }) => part(index)),
        );
      case 'let': {
        const value = part(expr.value);
        return this.make('first', 0, [value, binding(expr.variable, value, expr.body)]);
      }
      case 'quantifier': {
        const variable = this.nextVariable++;
        const body = binding(expr.variable, this.intern('unknown', variable, []), expr.body);
        return this.make(expr.quantifier, variable, [part(expr.from), part(expr.to), body]);
      }
    }
  }

  /**
   * Splits a term at `&&`, so that it is false only where some clause is; or at `||`, and then true only where one is.
   * Either way it fails only where a clause fails.
   */
  clausesOf(term: Term, operator: '&&' | '||'): Term[] {
    const [left, right] = term.parts;
    if (term.form !== 'binary') return [term];
    if (term.detail === operator) return term.parts.flatMap((part) => this.clausesOf(part, operator));
    if (term.detail === '!=' && right === this.value(0)) return this.clausesOf(left, operator);
    if (term.detail !== '==>' || operator !== '&&') return [term];
    return this.clausesOf(right, operator).map((clause) => this.make('binary', '==>', [left, clause]));
  }

  substitute(term: Term, unknowns: readonly number[], values: readonly number[]): Term {
    const bits = unknowns.reduce((all, unknown) => all | (1n << BigInt(unknown)), 0n);
    const isTotal = (term.unknowns & ~bits) === 0n;
    return this.visit(term, { unknowns, values, bits, isTotal });
  }

  private visit(term: Term, substitution: Substitution): Term {
    if (term.head < 0) return term;
    if (term.lastSubstitution === substitution) return term.lastResult!;
    const { form, detail, parts } = term;
    if (form === 'unknown') {
      const index = substitution.unknowns.indexOf(term.head);
      return index < 0 ? term : this.value(substitution.values[index]);
    }
    if (!substitution.isTotal && (term.unknowns & substitution.bits) === 0n) return term;
    const visited = [this.visit(parts[0], substitution)];
    const taken = decidedBy(form, detail, visited[0], parts);
    if (!taken) for (let index = 1; index < parts.length; index++) visited.push(this.visit(parts[index], substitution));
    term.lastResult = taken ? this.visit(taken, substitution) : this.make(form, detail, visited);
    term.lastSubstitution = substitution;
    return term.lastResult;
  }

  private value(value: number): Term {
    let term = this.values.get(value);
    if (term === undefined) this.values.set(value, (term = this.intern('value', value, [])));
    return term;
  }

  private cell(base: number, terms: Address['terms'], indices: Term[]): Term {
    if (terms.length === 0) return this.intern('unknown', base, []);
    const [{ length, stride }, index] = [terms[0], indices[0]];
    const element = (position: number): Term => this.cell(base + position * stride, terms.slice(1), indices.slice(1));
    if (index.form === 'value' && numberOf(index) >= 0 && numberOf(index) < length) return element(numberOf(index));
    return this.make('select', 0, [index, ...Array.from({ length }, (_, position) => element(position))]);
  }

  private make(form: Form, detail: number | string, parts: Term[]): Term {
    const first = parts[0];
    const second = parts[1];
    if (first.form === 'error') return first;
    const taken = decidedBy(form, detail, first, parts);
    if (taken) return taken;
    if (first.form !== 'value')
      return form === 'binary' && detail === '+' ? this.sum(first, second) : this.intern(form, detail, parts);
    try {
      if (form === 'unary') return this.value(applyUnary(detail as UnaryOperator, numberOf(first)));
      if (form === 'select')
        checkIndex(numberOf(first), parts.length - 1, typeof detail === 'string' ? detail : undefined);
      const decided = form === 'binary' ? shortCircuit(detail as BinaryOperator, numberOf(first)) : undefined;
      if (decided !== undefined) return this.value(decided);
      if (second.form === 'error') return second;
      if (second.form !== 'value')
        return form === 'binary' && detail === '+' ? this.sum(first, second) : this.intern(form, detail, parts);
      if (form === 'binary')
        return this.value(applyBinary(detail as BinaryOperator, numberOf(first), numberOf(second)));
      return this.expand(form as Quantifier, detail as number, numberOf(first), numberOf(second), parts[2]);
    } catch (fault) {
      if (fault instanceof RuntimeFault) return this.intern('error', fault.message, []);
      throw fault;
    }
  }

  /** Gathers the known addends in front, so that sums with the same total so far are one term. */
  private sum(left: Term, right: Term): Term {
    const split = (term: Term): [number, Term | undefined] => {
      if (term.form === 'value') return [numberOf(term), undefined];
      const hasKnown = term.form === 'binary' && term.detail === '+' && term.parts[0].form === 'value';
      return hasKnown ? [numberOf(term.parts[0]), term.parts[1]] : [0, term];
    };
    const [[a, leftRest], [b, rightRest]] = [split(left), split(right)];
    const rest = leftRest && rightRest ? this.intern('binary', '+', [leftRest, rightRest]) : (leftRest ?? rightRest)!;
    return ((a + b) | 0) === 0 ? rest : this.intern('binary', '+', [this.value((a + b) | 0), rest]);
  }

  /** A balanced tree, so that settling one cell rebuilds little of it. */
  private expand(quantifier: Quantifier, variable: number, from: number, to: number, body: Term): Term {
    if (from >= to) return this.value(+(quantifier === 'forall'));
    if (from + 1 === to) {
      const only = this.substitute(body, [variable], [from]);
      return quantifier === 'sum' ? only : this.make('binary', '!=', [only, this.value(0)]);
    }
    const operator = quantifier === 'sum' ? '+' : quantifier === 'forall' ? '&&' : '||';
    const middle = from + Math.floor((to - from) / 2);
    const left = this.expand(quantifier, variable, from, middle, body);
    if (left.form === 'error' || (left.form === 'value' && shortCircuit(operator, numberOf(left)) !== undefined))
      return left;
    const right = this.expand(quantifier, variable, middle, to, body);
    const isNeutral =
      right.form === 'value' && operator !== '+' && shortCircuit(operator, numberOf(right)) === undefined;
    return isNeutral ? left : this.make('binary', operator, [left, right]);
  }

  private intern(form: Form, detail: number | string, parts: readonly Term[]): Term {
    this.budget.tick();
    let key = `${form} ${detail}`;
    for (const part of parts) key += ` ${part.id}`;
    let term = this.byKey.get(key);
    if (term) return term;
    let unknowns = form === 'unknown' ? 1n << BigInt(detail) : parts.reduce((all, part) => all | part.unknowns, 0n);
    if (form === 'forall' || form === 'exists' || form === 'sum') unknowns &= ~(1n << BigInt(detail));
    const head = form === 'unknown' ? (detail as number) : (parts.find((part) => part.head >= 0)?.head ?? -1);
    const divides =
      form === 'binary' && (detail === '/' || detail === '%') && !(parts[1].form === 'value' && parts[1].detail !== 0);
    const mayFail = form === 'error' || form === 'select' || divides || parts.some((part) => part.mayFail);
    const id = this.byKey.size;
    term = { id, form, detail, parts, unknowns, head, mayFail, lastSubstitution: undefined, lastResult: undefined };
    this.byKey.set(key, term);
    return term;
  }
}

/** The unknowns below `cellCount` are cells. */
export function cellsIn(term: Term, cellCount: number): number[] {
  const terms = new Set([term]);
  for (const { parts } of terms) for (const part of parts) terms.add(part);
  return [...terms].flatMap(({ form, head }) => (form === 'unknown' && head < cellCount ? [head] : []));
}

const numberOf = (term: Term): number => term.detail as number;

const isTruthValue = ({ form, detail }: Term): boolean =>
  (form === 'unary' && detail === '!') ||
  (form === 'binary' && ['==', '!=', '<', '<=', '>', '>=', '&&', '||', '==>'].includes(detail as string));

/** The part that the whole comes down to, if its first part decides that. */
function decidedBy(form: Form, detail: number | string, first: Term, parts: readonly Term[]): Term | undefined {
  if (form === 'first') return first.mayFail ? undefined : parts[1];
  if (first.form !== 'value') return undefined;
  const value = numberOf(first);
  if (form === 'conditional') return parts[value === 0 ? 2 : 1];
  if (form === 'select') return value >= 0 ? parts[value + 1] : undefined;
  const isLogical = form === 'binary' && (detail === '&&' || detail === '||' || detail === '==>');
  return isLogical && shortCircuit(detail, value) === undefined && isTruthValue(parts[1]) ? parts[1] : undefined;
}
