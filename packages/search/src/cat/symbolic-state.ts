import { type Address, binary, constant, evaluate, type Expr, mayFail, register, RuntimeFault } from '@afterimage/core';
import {
  joinReads,
  known,
  NO_READS,
  type PathCondition,
  type PathEnd,
  type SymbolicValue,
  type Unknown,
} from './path.js';
import { type Possible, possibleResults, registersIn, valueOrFault } from './possible-values.js';

/** Unwinds the run of a path at its end. Without one, no values can meet its conditions. */
export class PathEnded {
  constructor(readonly end?: PathEnd) {}
}

/** The registers of a thread on one path, and what the path asks of its reads. */
export class SymbolicState {
  readonly registers: SymbolicValue[];
  readonly unknowns: Unknown[] = [];
  readonly possible: Possible[] = [];
  readonly conditions: PathCondition[] = [];
  /** Of the instruction that is running. */
  origin = -1;

  /** `choose` picks one of so many ways on. */
  constructor(
    registerCount: number,
    readonly choose: (count: number) => number,
  ) {
    this.registers = new Array<SymbolicValue>(registerCount).fill(known(0));
  }

  add(unknown: Unknown, possible: Possible): number {
    this.possible.push(possible);
    return this.unknowns.push(unknown) - 1;
  }

  /** Where it may fail, the path forks, and one branch ends. */
  compute(expr: Expr): SymbolicValue {
    const { registers } = this;
    if (expr.kind === 'const') return known(expr.value);
    if (expr.kind === 'register') return registers[expr.register];
    let reads = NO_READS;
    const closed = substituted(expr, (index) => {
      reads = joinReads(reads, registers[index].reads);
      return registers[index];
    });
    const fail = (failing: Expr): PathEnded =>
      new PathEnded({ kind: 'stop', reason: 'error', origin: this.origin, failing });
    if (registersIn(closed).length === 0) {
      const value = valueOrFault(closed, []);
      if (Number.isNaN(value)) throw fail(closed);
      return known(value, reads);
    }
    const unknown = this.add(
      { expr: closed },
      possibleResults(closed, (input) => this.possible[input]),
    );
    const result = { value: 0, unknown, reads };
    if (mayFail(closed) && this.fork(result, [(value) => !Number.isNaN(value), Number.isNaN]) === 1) throw fail(closed);
    return result;
  }

  isTrue(value: SymbolicValue): boolean {
    return this.fork(value, [(each) => each !== 0, (each) => each === 0]) === 0;
  }

  /** Forks over the values from `least` to `most`. Undefined stands for all others. */
  settle(value: SymbolicValue, least: number, most: number): number | undefined {
    const isInside = (each: number): boolean => least <= each && each <= most;
    if (value.unknown === undefined) return isInside(value.value) ? value.value : undefined;
    const options =
      this.possible[value.unknown]?.filter(isInside) ?? Array.from({ length: most - least + 1 }, (_, k) => least + k);
    const tests = options.map((option) => (each: number) => each === option);
    const chosen = options.at(this.fork(value, [...tests, (each) => !isInside(each)]));
    if (chosen !== undefined) this.possible[value.unknown] = [chosen];
    return chosen;
  }

  /** An index below `length`. Any other ends the path. */
  index(expr: Expr, length: number): SymbolicValue {
    const value = this.compute(expr);
    const index = this.settle(value, 0, length - 1);
    if (index !== undefined) return known(index, value.reads);
    const failing: Expr = {
      kind: 'select',
      index: substituted(register(0), () => value),
      options: new Array<Expr>(length),
    };
    throw new PathEnded({ kind: 'stop', reason: 'error', origin: this.origin, failing });
  }

  cellAt({ base, terms }: Address): SymbolicValue {
    return terms.reduce((cell, { index, length, stride }) => {
      const { value, reads } = this.index(index, length);
      return known(cell.value + value * stride, joinReads(cell.reads, reads));
    }, known(base));
  }

  /** Takes one of the cases that the value may meet, and makes it a condition. They exclude each other, and miss nothing. */
  private fork({ value, unknown }: SymbolicValue, cases: PathCondition['test'][]): number {
    if (unknown === undefined) return cases.findIndex((test) => test(value));
    const possible = this.possible[unknown];
    const open = cases.filter((test) => possible?.some(test) ?? true);
    // What is known of one value may contradict what has since been learnt of another.
    if (open.length === 0) throw new PathEnded();
    const test = open[this.choose(open.length)];
    if (open.length > 1) {
      this.conditions.push({ unknown, test });
      this.narrow(unknown, test);
    }
    return cases.indexOf(test);
  }

  private narrow(unknown: number, test: PathCondition['test']): void {
    this.possible[unknown] = this.possible[unknown]?.filter(test);
    const { expr } = this.unknowns[unknown];
    const [input, other] = expr ? registersIn(expr) : [];
    if (input === undefined || other !== undefined) return;
    const registers: number[] = [];
    this.narrow(input, (value) => {
      registers[input] = value;
      return test(valueOrFault(expr!, registers));
    });
  }
}

/** The expression over constants and unknowns. */
function substituted(expr: Expr, contentOf: (register: number) => SymbolicValue): Expr {
  const inner = (part: Expr): Expr => substituted(part, contentOf);
  switch (expr.kind) {
    case 'register': {
      const { unknown, value } = contentOf(expr.register);
      return unknown === undefined ? constant(value) : register(unknown);
    }
    case 'unary':
      return { ...expr, operand: inner(expr.operand) };
    case 'binary':
      return binary(expr.operator, inner(expr.left), inner(expr.right));
    case 'conditional':
      return { ...expr, test: inner(expr.test), then: inner(expr.then), otherwise: inner(expr.otherwise) };
    case 'select': {
      const index = inner(expr.index);
      const chosen = registersIn(index).length === 0 ? expr.options[valueOrFault(index, [])] : undefined;
      return chosen ? inner(chosen) : { ...expr, index, options: expr.options.map(inner) };
    }
    default:
      return expr;
  }
}

/** The message of an expression that is known to fail. */
export function faultMessage(failing: Expr, registers: ArrayLike<number>): string | undefined {
  try {
    evaluate(failing, { registers });
  } catch (fault) {
    if (fault instanceof RuntimeFault) return fault.message;
    throw fault;
  }
  return undefined;
}
