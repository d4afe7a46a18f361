import {
  type Address,
  binary,
  type Code,
  constant,
  type Expr,
  type Instruction,
  isAccess,
  type Operation,
  possibleCells,
  type Program,
  register,
  walk,
} from '@afterimage/core';
import { UNDEF } from '@afterimage/models/rules';
import { cellsOf, instructionsOf, nonAtomicCells } from '../footprint.js';

/**
 * Rewrites thread code so that the ordinary interpreter gives `UNDEF` its meaning: an operator passes it on, a
 * condition on it is a `choose`, and as an index or a divisor it is a runtime error.
 */
export function withUndefinedValues(program: Program): Program {
  const racy = nonAtomicCells(program);
  if (racy.size === 0) return program;
  const computed = instructionsOf(program)
    .filter(isAccess)
    .filter((access) => access.op !== 'load' && access.value.kind !== 'const');
  const suspect = new Set([...racy, ...cellsOf(computed)]);
  const threads = program.threads.map((thread) => ({ ...thread, code: new Rewriter(thread.code, suspect).rewrite() }));
  return { ...program, threads };
}

/** Made only when needed: one constant beyond 32 bits has V8 keep all of them as doubles, and with them every cell and value. */
const undef = (): Expr => constant(UNDEF);

const choice = (test: Expr, then: Expr, otherwise: Expr): Expr => ({ kind: 'conditional', test, then, otherwise });

function registersOf(expr: Expr): number[] {
  const found = new Set<number>();
  walk(expr, (part) => part.kind === 'register' && found.add(part.register));
  return [...found];
}

/** For an expression that evaluates all its operands. */
const isUndefined = (expr: Expr): Expr =>
  registersOf(expr).reduce((any, each) => binary('||', any, binary('==', register(each), undef())), constant(0));

const strictly = (expr: Expr): Expr => choice(isUndefined(expr), undef(), expr);

class Rewriter {
  private readonly output: Instruction[] = [];
  /** The result of a `cas` is its test, evaluated again; it must go the way that the test went. */
  private readonly outcomes = new Map<Expr, Expr>();
  private registerCount: number;
  private origin = -1;

  /** `suspect` holds the cells that a read may find undefined. */
  constructor(
    private readonly code: Code,
    private readonly suspect: ReadonlySet<number>,
  ) {
    this.registerCount = code.registerCount;
  }

  rewrite(): Code {
    const starts: number[] = [];
    const originals = this.code.instructions.map((instruction) => {
      starts.push(this.output.length);
      this.origin = instruction.origin;
      return this.instruction(instruction);
    });
    starts.push(this.output.length);
    for (const each of originals) {
      if ('to' in each && typeof each.to === 'number') each.to = starts[each.to];
      if (each.op === 'loop') each.exit = starts[each.exit];
    }
    return { instructions: this.output, registerCount: this.registerCount };
  }

  private instruction(old: Instruction): Instruction {
    switch (old.op) {
      case 'set':
        return this.emit({ ...old, value: this.value(old.value) });
      case 'setElement':
        return this.emit({ ...old, index: this.defined(old.index, 'an index'), value: this.value(old.value) });
      case 'unless':
        return this.emit({ ...old, test: this.condition(old.test) });
      case 'require':
        return this.emit(old.otherwise === 'unroll' ? old : { ...old, test: this.condition(old.test) });
      case 'choose':
        return this.emit({ ...old, from: this.defined(old.from, 'a bound'), to: this.defined(old.to, 'a bound') });
      case 'pick':
        return this.emit({ ...old, count: this.defined(old.count, 'a bound') });
      case 'load':
        return this.emit({ ...old, address: this.address(old.address) });
      case 'store':
        return this.emit({ ...old, address: this.address(old.address), value: this.value(old.value) });
      case 'update':
        return this.update(old);
      default:
        return this.emit(old);
    }
  }

  /** An update is one action, so the coin that decides an undefined comparison is tossed before it. */
  private update(old: Instruction & { op: 'update' }): Instruction {
    const address = this.address(old.address);
    const [test, value] = [old.test, old.value].map((expr) => this.aroundTarget(expr, old.target));
    const mayBeUndefined = registersOf(test).some(
      (each) => each !== old.target || possibleCells(old.address).some((cell) => this.suspect.has(cell)),
    );
    if (!mayBeUndefined) return this.emit({ ...old, address, test, value: strictly(value) });
    const coin = this.registerCount++;
    const decided = choice(isUndefined(test), register(coin), test);
    this.emit({ op: 'choose', target: coin, from: constant(0), to: constant(2) });
    const update = this.emit({ ...old, address, test: decided, value: strictly(value) });
    const needed = binary('||', isUndefined(test), binary('==', register(coin), constant(0)));
    this.emit({ op: 'require', test: needed, otherwise: 'assume' });
    this.outcomes.set(old.test, this.keep(decided));
    return update;
  }

  /** Evaluates beforehand those parts of an update's expression that do not depend on the value read. */
  private aroundTarget(expr: Expr, target: number): Expr {
    if (!registersOf(expr).includes(target)) return this.value(expr);
    if (expr.kind !== 'binary') return expr;
    return binary(expr.operator, this.aroundTarget(expr.left, target), this.aroundTarget(expr.right, target));
  }

  /** Emits the evaluation of an expression, and gives a constant or a register. */
  private value(expr: Expr): Expr {
    const outcome = this.outcomes.get(expr);
    if (outcome) return outcome;
    switch (expr.kind) {
      case 'unary':
        return this.keep(strictly({ ...expr, operand: this.value(expr.operand) }));
      case 'conditional':
        return this.branch(expr.test, expr.then, expr.otherwise);
      case 'select':
        return this.keep({
          kind: 'select',
          index: this.defined(expr.index, 'an index'),
          options: expr.options.map((option) => this.value(option)),
        });
      case 'binary': {
        const { operator, left, right } = expr;
        const truth = binary('!=', right, constant(0));
        if (operator === '&&') return this.branch(left, truth, constant(0));
        if (operator === '||') return this.branch(left, constant(1), truth);
        if (operator === '==>') return this.branch(left, truth, constant(1));
        const first = this.value(left);
        if (operator !== '/' && operator !== '%')
          return this.keep(strictly(binary(operator, first, this.value(right))));
        // Divides first, since a zero divisor is an error whatever the dividend.
        const quotient = this.keep(binary(operator, first, this.defined(right, 'a divisor')));
        return this.keep(choice(isUndefined(first), undef(), quotient));
      }
      default:
        return expr;
    }
  }

  private branch(test: Expr, then: Expr, otherwise: Expr): Expr {
    const target = this.registerCount++;
    const toOtherwise = this.emit({ op: 'unless', test: this.condition(test), to: -1 });
    this.emit({ op: 'set', target, value: this.value(then) });
    const toEnd = this.emit({ op: 'jump', to: -1 });
    toOtherwise.to = this.output.length;
    this.emit({ op: 'set', target, value: this.value(otherwise) });
    toEnd.to = this.output.length;
    return register(target);
  }

  private condition(expr: Expr): Expr {
    const truth = this.keep(this.value(expr));
    this.emit({ op: 'unless', test: isUndefined(truth), to: this.output.length + 2 });
    this.emit({ op: 'choose', target: truth.register, from: constant(0), to: constant(2) });
    return truth;
  }

  private defined(expr: Expr, role: string): Expr {
    const value = this.value(expr);
    const message = `the undefined value is used as ${role}`;
    this.emit({ op: 'require', test: binary('!=', value, undef()), otherwise: 'error', message });
    return value;
  }

  private address({ base, terms }: Address): Address {
    return { base, terms: terms.map((term) => ({ ...term, index: this.defined(term.index, 'an index') })) };
  }

  private keep(value: Expr): Expr & { kind: 'register' } {
    const target = this.registerCount++;
    this.emit({ op: 'set', target, value });
    return { kind: 'register', register: target };
  }

  private emit<T extends Operation>(operation: T): T & { origin: number } {
    const instruction = { ...operation, origin: this.origin };
    this.output.push(instruction);
    return instruction;
  }
}
