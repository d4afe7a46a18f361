import {
  type Address,
  binary,
  constant,
  type Expr,
  fixedAddress,
  type Instruction,
  type LineIndex,
  type Operation,
  register,
} from '@afterimage/core';
import type { LoweredThreads } from '../assemble.js';
import type { TestMemory, Mention } from '../memory.js';
import { type Name, placesIn, type Range } from '../syntax.js';
import { unsupported } from './parse-expression.js';
import type { CExpression, FunctionStatement, CTest } from './syntax.js';

export const cMentions = ({ threads }: CTest): Mention[] =>
  threads.flatMap(({ parameters }) => parameters.map((name) => ({ name, escapes: false })));

/** In the order of the log. A local that only the condition names is 0. */
export function localsOf({ threads, initial, locations, filter, condition }: CTest, thread: number): string[] {
  const places = [
    ...initial.map(({ place }) => place),
    ...locations,
    ...placesIn(filter),
    ...placesIn(condition?.proposition),
  ];
  const named = places.flatMap((place) =>
    place.kind === 'register' && place.thread === thread ? [place.register] : [],
  );
  return [...new Set([...threads[thread].locals, ...named])].sort();
}

export function lowerFunctions(test: CTest, memory: TestMemory, lines: LineIndex): LoweredThreads {
  for (const { name, length, escapes } of memory.locations.values())
    if (escapes || length !== undefined) throw unsupported(name, escapes ? 'A pointer as a value' : 'An array');
  const info: LoweredThreads['info'] = { threads: [], statements: [], gaps: [], origins: [] };
  const locals = test.threads.map((_, thread) => localsOf(test, thread));
  const threads = test.threads.map(({ name, body }, thread) => {
    const builder = new FunctionBuilder(locals[thread], memory, lines, info);
    builder.place(name, -1);
    for (const { place, values } of test.initial)
      if (place.kind === 'register' && place.thread === thread && values.length > 0)
        builder.assign(place.register, constant(memory.valueOf(values[0])));
    builder.block(body);
    const { instructions, registerCount } = builder;
    const scopes = instructions.filter(({ op }) => op === 'gap').map(() => ({ targets: [], hidden: [] }));
    info.threads.push({ name: name.text, span: lines.span(name.start, name.end), scopes });
    return { code: { instructions, registerCount } };
  });
  return { threads, info, registerOf: ({ thread, register: name }) => locals[thread].indexOf(name) };
}

/** The locals are the first registers. Each access gets one more, so operands keep their values as later ones run. */
class FunctionBuilder {
  readonly instructions: Instruction[] = [];
  registerCount: number;
  private origin = 0;

  constructor(
    private readonly locals: readonly string[],
    private readonly memory: TestMemory,
    private readonly lines: LineIndex,
    private readonly info: LoweredThreads['info'],
  ) {
    this.registerCount = locals.length;
  }

  /** What follows comes from there. */
  place({ start, end }: Range, statement = this.info.origins[this.origin].statement): void {
    this.origin = this.info.origins.push({ span: this.lines.span(start, end), statement }) - 1;
  }

  assign(local: string, value: Expr): void {
    this.emit({ op: 'set', target: this.locals.indexOf(local), value });
  }

  block(statements: readonly FunctionStatement[]): void {
    const { info } = this;
    let after: number | undefined;
    for (const statement of statements) {
      const before = info.statements.push({ span: this.lines.span(statement.start, statement.end) }) - 1;
      this.place(statement, before);
      this.emit({ op: 'gap', gap: info.gaps.push({ after, before }) - 1 });
      if (statement.kind === 'assign') this.assign(statement.local, this.value(statement.value));
      else if (statement.kind === 'evaluate') this.value(statement.value);
      else
        this.branch(
          this.value(statement.test),
          () => this.block(statement.then),
          () => this.block(statement.otherwise),
        );
      after = before;
    }
    if (after !== undefined) this.emit({ op: 'gap', gap: info.gaps.push({ after }) - 1 });
  }

  private emit(operation: Operation): Instruction {
    return this.instructions[this.instructions.push({ ...operation, origin: this.origin }) - 1];
  }

  private branch(test: Expr, then: () => void, otherwise: () => void): void {
    const skip = this.emit({ op: 'unless', test, to: 0 });
    then();
    const leave = this.emit({ op: 'jump', to: 0 });
    Object.assign(skip, { to: this.instructions.length });
    otherwise();
    Object.assign(leave, { to: this.instructions.length });
  }

  private addressOf(location: Name): Address {
    return fixedAddress(this.memory.declare(location).firstCell);
  }

  /** Emits the accesses, from left to right. */
  private value(node: CExpression): Expr {
    if (node.kind === 'number') return constant(node.value);
    if (node.kind === 'local') return register(this.locals.indexOf(node.local));
    if (node.kind === 'binary') return binary(node.operator, this.value(node.left), this.value(node.right));
    if (node.kind === 'compare-exchange') return this.compareExchange(node);
    const value = 'value' in node ? this.saved(this.value(node.value)) : constant(0);
    const [{ order }, target] = [node, this.registerCount++];
    this.place(node);
    if (node.kind === 'fence') this.emit({ op: 'fence', order });
    else if (node.kind === 'load') this.emit({ op: 'load', target, address: this.addressOf(node.location), order });
    else if (node.kind === 'store')
      this.emit({ op: 'store', address: this.addressOf(node.location), value, order, nonTemporal: false });
    else {
      const form = node.operator === undefined ? 'xchg' : node.operator === '+' ? 'faa' : 'rmw';
      const result = node.operator ? binary(node.operator, register(target), value) : value;
      this.emit({
        op: 'update',
        form,
        target,
        address: this.addressOf(node.location),
        test: constant(1),
        value: result,
        order,
      });
    }
    return register(target);
  }

  /** The operands of an update must not fail. */
  private saved(value: Expr): Expr {
    if (value.kind !== 'binary') return value;
    this.emit({ op: 'set', target: this.registerCount, value });
    return register(this.registerCount++);
  }

  private compareExchange(node: CExpression & { kind: 'compare-exchange' }): Expr {
    const { order, failureOrder } = node;
    const [expected, address] = [node.expected, node.location].map((location) => this.addressOf(location));
    const [wanted, target, tries] = [this.registerCount++, this.registerCount++, this.registerCount++];
    this.place(node.expected);
    const onExpected = this.origin;
    this.emit({ op: 'load', target: wanted, address: expected, order: 'na' });
    const value = this.saved(this.value(node.value));
    this.place(node);
    const isEqual = binary('==', register(target), register(wanted));
    const test = node.weak ? binary('&&', register(tries), isEqual) : isEqual;
    if (node.weak) this.emit({ op: 'choose', target: tries, from: constant(0), to: constant(2) });
    this.emit({ op: 'update', form: 'cas', target, address, test, value, order, failureOrder });
    this.origin = onExpected;
    // As in herd7, the result is a constant on each branch, and so carries no dependency.
    const result = this.registerCount++;
    this.branch(
      test,
      () => this.emit({ op: 'set', target: result, value: constant(1) }),
      () => this.emit({ op: 'store', address: expected, value: register(target), order: 'na', nonTemporal: false }),
    );
    return register(result);
  }
}
