/**
 * The expressions of `.pmem`, over the columns of a table. The language's own parser needs a program around them, which a
 * C file or a litmus test is not, and would make every report a megabyte larger.
 */
import {
  applyBinary,
  applyUnary,
  type BinaryOperator,
  RuntimeFault,
  shortCircuit,
  type UnaryOperator,
  type Value,
} from '@afterimage/core';

/** What each name stands for in a row: a column, a constant, a member of an enum. */
export type Vocabulary = ReadonlyMap<string, (row: number) => Value>;

/** Throws a `RuntimeFault`. */
export type RowExpression = (row: number) => Value;

/** Loosest first. */
const LEVELS: BinaryOperator[][] = [
  ['==>'],
  ['||'],
  ['&&'],
  ['|'],
  ['^'],
  ['&'],
  ['==', '!='],
  ['<', '<=', '>', '>='],
  ['<<', '>>'],
  ['+', '-'],
  ['*', '/', '%'],
];
const OPERATOR = /==>|\|\||&&|<<|>>|[<>=!]=|[-+*/%&|^<>=]/y;
const WORD = /[\p{L}_][\p{L}\p{M}\p{N}_]*/uy;
const MAX_DEPTH = 200;
const MAX_ROUNDS = 2_000_000;

/** Reads expressions from a text, one after the other. What is wrong with one is thrown as a `RuntimeFault` too. */
export class ConditionReader {
  private at = 0;
  private depth = 0;
  private rounds = 0;
  private readonly variables = new Map<string, { value: number }>();

  /** With `wraps`, numbers have 32 bits, as in the language. The fields of a C struct may have more. */
  constructor(
    private readonly text: string,
    private readonly vocabulary: Vocabulary,
    private readonly wraps: boolean,
  ) {}

  get rest(): string {
    return this.text.slice(this.at).trim();
  }

  /** Passes over a token, if it comes next. A pattern must be sticky. */
  take(token: string | RegExp): string | undefined {
    while (/\s/.test(this.text[this.at] ?? '')) this.at++;
    if (typeof token !== 'string') token.lastIndex = this.at;
    const found =
      typeof token !== 'string' ? token.exec(this.text)?.[0] : this.text.startsWith(token, this.at) ? token : undefined;
    this.at += found?.length ?? 0;
    return found;
  }

  expression(): RowExpression {
    const test = this.binary(0);
    if (!this.take('?')) return test;
    const then = this.expression();
    this.expect(':');
    const otherwise = this.expression();
    return (row) => (test(row) ? then(row) : otherwise(row));
  }

  private binary(level: number): RowExpression {
    if (level === LEVELS.length) return this.operand();
    for (let left = this.binary(level + 1); ;) {
      const start = this.at;
      const spelled = this.take(OPERATOR);
      const operator = LEVELS[level].find((each) => each === (spelled === '=' ? '==' : spelled));
      if (!operator) {
        this.at = start;
        return left;
      }
      left = combined(operator, left, this.binary(operator === '==>' ? level : level + 1));
    }
  }

  private operand(): RowExpression {
    if (++this.depth > MAX_DEPTH) throw new RuntimeFault('The filter is nested too deeply.');
    const operand = this.knownName() ?? this.prefixed() ?? this.number() ?? this.place();
    this.depth--;
    return operand;
  }

  /** The longest name that the text goes on with, whatever signs are in it. */
  private knownName(): RowExpression | undefined {
    const rest = this.rest;
    const isWhole = (name: string): boolean =>
      rest.startsWith(name) && !/^([\p{L}\p{M}\p{N}_[]|\.(?!\.)|->)/u.test(rest.slice(name.length));
    const [name] = [...this.variables.keys(), ...this.vocabulary.keys()]
      .filter(isWhole)
      .sort((a, b) => b.length - a.length);
    if (name === undefined) return undefined;
    this.take(name);
    const variable = this.variables.get(name);
    return variable ? () => variable.value : this.vocabulary.get(name);
  }

  private prefixed(): RowExpression | undefined {
    const prefix = this.take(/[-!~(]|(forall|exists|sum)(?=\s)/y);
    if (prefix === undefined) return undefined;
    if (prefix.length > 1) return this.quantifier(prefix);
    if (prefix === '(') return this.closedBy(')');
    const operand = this.operand();
    return (row) =>
      this.wraps || prefix !== '-' ? applyUnary(prefix as UnaryOperator, operand(row) ?? NaN) : -operand(row)!;
  }

  private quantifier(quantifier: string): RowExpression {
    const name = this.expect(WORD, 'a name');
    this.expect('in');
    const [from, to] = [this.closedBy('..'), this.closedBy(':')];
    const [variable, outer] = [{ value: 0 }, this.variables.get(name)];
    this.variables.set(name, variable);
    const body = this.expression();
    if (outer) this.variables.set(name, outer);
    else this.variables.delete(name);
    return (row) => {
      let total = 0;
      for (let [value, end] = [from(row) ?? 0, to(row) ?? 0]; value < end; value++) {
        if (++this.rounds > MAX_ROUNDS) throw new RuntimeFault('The filter takes too many steps.');
        variable.value = value;
        const result = body(row) ?? 0;
        if (quantifier !== 'sum' && (result !== 0) === (quantifier === 'exists')) return Number(result !== 0);
        total = (total + result) | 0;
      }
      return quantifier === 'sum' ? total : Number(quantifier === 'forall');
    };
  }

  private number(): RowExpression | undefined {
    const digits = this.take(/\d\w*/y);
    if (digits === undefined) return undefined;
    const value = Number(digits.replaceAll('_', ''));
    if (!Number.isInteger(value)) throw new RuntimeFault(`'${digits}' is no number.`);
    return () => (this.wraps ? value | 0 : value);
  }

  /** A name whose indices have to be worked out. */
  private place(): RowExpression {
    const parts: (string | RowExpression)[] = [this.expect(WORD, 'a value')];
    for (let step; (step = this.take(/\[|\.(?!\.)|->/y));)
      parts.push(...(step === '[' ? [step, this.closedBy(']'), ']'] : [step, this.expect(WORD, 'a field')]));
    if (this.rest.startsWith('('))
      throw new RuntimeFault(`The filter cannot call '${parts[0]}': write out what it stands for.`);
    return (row) => {
      const name = parts.map((part) => (typeof part === 'string' ? part : part(row))).join('');
      if (!this.vocabulary.has(name)) throw new RuntimeFault(`There is no column '${name}'.`);
      return this.vocabulary.get(name)!(row);
    };
  }

  private closedBy(end: string): RowExpression {
    const inner = this.expression();
    this.expect(end);
    return inner;
  }

  private expect(token: string | RegExp, what = `'${token}'`): string {
    const found = this.take(token);
    if (found !== undefined) return found;
    throw new RuntimeFault(
      `The filter needs ${what} ${this.rest ? `before '${this.rest.slice(0, 12)}'` : 'at its end'}.`,
    );
  }
}

/** `undef` equals only itself, and is neither less nor more than a number. */
const combined =
  (operator: BinaryOperator, left: RowExpression, right: RowExpression): RowExpression =>
  (row) => {
    const a = left(row);
    const decided = shortCircuit(operator, a ?? 0);
    if (decided !== undefined) return decided;
    const b = right(row);
    if (a !== null && b !== null) return applyBinary(operator, a, b);
    return operator === '==' || operator === '!=' ? Number((a === b) === (operator === '==')) : null;
  };
