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
  type SourceInfo,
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
const CALLEE = /[\p{L}_][\p{L}\p{M}\p{N}_]*(?=\()/uy;
const MAX_DEPTH = 200;
const MAX_ROUNDS = 2_000_000;
const COMMENT = /\/\/.*|\/\*[^]*?\*\//g;

/** What a filter shares with the bodies of the defs that it calls. */
export interface FilterContext {
  vocabulary: Vocabulary;
  defs: NonNullable<SourceInfo['defs']>;
  /** Numbers have 32 bits, as in the language. The fields of a C struct may have more. */
  wraps: boolean;
  /** Each def is read once. None calls itself, so its parameters need only one slot each. */
  bodies: Map<string, { slots: VariableSlot[]; body: RowExpression }>;
  depth: number;
  rounds: number;
}

/** What a variable stands for just now: a number, or for a `ref` parameter the name of a place. */
interface VariableSlot {
  value: Value | string;
}

/** Reads expressions from a text, one after the other. What is wrong with one is thrown as a `RuntimeFault` too. */
export class ConditionReader {
  private at = 0;
  private readonly variables = new Map<string, VariableSlot>();
  private readonly references = new Map<string, VariableSlot>();

  constructor(
    private readonly text: string,
    private readonly context: FilterContext,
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
    if (++this.context.depth > MAX_DEPTH) throw new RuntimeFault('The filter is nested too deeply.');
    const operand = this.call() ?? this.knownName() ?? this.prefixed() ?? this.number() ?? this.place();
    this.context.depth--;
    return operand;
  }

  private call(): RowExpression | undefined {
    const name = this.take(CALLEE);
    if (name === undefined) return undefined;
    const def = this.context.defs.find((each) => each.name === name);
    if (!def) throw new RuntimeFault(`There is no def '${name}'.`);
    this.expect('(');
    const args = def.parameters.map(({ byReference }, at) => {
      if (at > 0) this.expect(',');
      return byReference ? this.placeName() : this.expression();
    });
    this.expect(')');
    if (!this.context.bodies.has(name)) {
      const reader = new ConditionReader(def.body.replace(COMMENT, ' '), this.context);
      const slots = def.parameters.map((each): VariableSlot => {
        const slot = { value: 0 };
        (each.byReference ? reader.references : reader.variables).set(each.name, slot);
        return slot;
      });
      this.context.bodies.set(name, { slots, body: reader.expression() });
    }
    const { slots, body } = this.context.bodies.get(name)!;
    return (row) => {
      this.countRound();
      args.map((arg) => arg(row)).forEach((value, at) => (slots[at].value = value));
      return body(row);
    };
  }

  private countRound(): void {
    if (++this.context.rounds > MAX_ROUNDS) throw new RuntimeFault('The filter takes too many steps.');
  }

  /** The longest name that the text goes on with, whatever signs are in it. */
  private knownName(): RowExpression | undefined {
    const rest = this.rest;
    if (this.references.has(new RegExp(WORD).exec(rest)?.[0] ?? '')) return undefined;
    const isWhole = (name: string): boolean =>
      rest.startsWith(name) && !/^([\p{L}\p{M}\p{N}_[]|\.(?!\.)|->)/u.test(rest.slice(name.length));
    const [name] = [...this.variables.keys(), ...this.context.vocabulary.keys()]
      .filter(isWhole)
      .sort((a, b) => b.length - a.length);
    if (name === undefined) return undefined;
    this.take(name);
    const variable = this.variables.get(name);
    return variable ? () => variable.value as Value : this.context.vocabulary.get(name);
  }

  private prefixed(): RowExpression | undefined {
    const prefix = this.take(/[-!~(]|(forall|exists|sum)(?=\s)/y);
    if (prefix === undefined) return undefined;
    if (prefix.length > 1) return this.quantifier(prefix);
    if (prefix === '(') return this.closedBy(')');
    const operand = this.operand();
    return (row) =>
      this.context.wraps || prefix !== '-' ? applyUnary(prefix as UnaryOperator, operand(row) ?? NaN) : -operand(row)!;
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
        this.countRound();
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
    return () => (this.context.wraps ? value | 0 : value);
  }

  /** A name whose indices have to be worked out. */
  private place(): RowExpression {
    const { vocabulary } = this.context;
    const nameIn = this.placeName();
    return (row) => {
      const name = nameIn(row);
      if (!vocabulary.has(name)) throw new RuntimeFault(`There is no column '${name}'.`);
      return vocabulary.get(name)!(row);
    };
  }

  private placeName(): (row: number) => string {
    const head = this.expect(WORD, 'a value');
    const reference = this.references.get(head);
    const parts: (string | RowExpression)[] = [];
    for (let step; (step = this.take(/\[|\.(?!\.)|->/y));)
      parts.push(...(step === '[' ? [step, this.closedBy(']'), ']'] : [step, this.expect(WORD, 'a field')]));
    return (row) =>
      [reference?.value ?? head, ...parts.map((part) => (typeof part === 'string' ? part : part(row)))].join('');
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
