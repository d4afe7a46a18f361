import type { BinaryOperator, MemoryOrder } from '@afterimage/core';
import type { Scanner } from '../scanner.js';
import { LIMITS, type Name, type Range, TestRefusal } from '../syntax.js';
import type { CExpression, ThreadFunction } from './syntax.js';

export interface FunctionContext {
  scanner: Scanner;
  own: ThreadFunction;
  /** How many statements and operands the whole test has so far. */
  size: { parts: number };
}

export const unsupported = (at: Range, what: string): TestRefusal =>
  new TestRefusal('unsupported', at, `${what} is not supported in a C litmus test.`);

/** Call it for each statement and operand. */
export function checkDepth({ scanner, size }: FunctionContext, depth: number): void {
  const at = scanner.since(scanner.position);
  if (depth > LIMITS.nesting) throw new TestRefusal('limit', at, `Code may nest ${LIMITS.nesting} deep at most.`);
  if (++size.parts > 4 * LIMITS.instructions)
    throw new TestRefusal(
      'limit',
      at,
      `A C litmus test may have at most ${4 * LIMITS.instructions} statements and operands.`,
    );
}

/** Loosest first, as in C. */
const LEVELS = [/\|/y, /\^/y, /&/y, /[=!]=/y, /[<>]=?/y, /[+-]/y, /[*/]/y];
const OTHER_OPERATORS = /&&|\|\||<<|>>|\+\+|--|->|[-+*/&|^]=|[%?[]/y;

/** An expression that has a value. */
export function parseValue(context: FunctionContext, depth: number): CExpression {
  return withValue(parseExpression(context, depth));
}

function withValue(expression: CExpression): CExpression {
  if (expression.kind === 'store' || expression.kind === 'fence')
    throw new TestRefusal('static', expression, 'This call has no value.');
  return expression;
}

export function parseExpression(context: FunctionContext, outerDepth: number, least = 0): CExpression {
  const { scanner } = context;
  const start = scanner.position;
  let left = parseOperand(context, outerDepth);
  for (let depth = outerDepth + 1; ; depth++) {
    const other = scanner.peek(OTHER_OPERATORS);
    const at = { start: scanner.position, end: scanner.position + (other?.length ?? 0) };
    if (other) throw unsupported(at, other === '[' ? 'An array' : `The operator '${other}'`);
    const level = LEVELS.findIndex((pattern) => scanner.peek(pattern));
    if (level < least) return left;
    const operator = scanner.accept(LEVELS[level]) as BinaryOperator;
    const right = withValue(parseExpression(context, depth, level + 1));
    left = { kind: 'binary', operator, left: withValue(left), right, ...scanner.since(start) };
  }
}

function parseOperand(context: FunctionContext, depth: number): CExpression {
  const { scanner, own } = context;
  const start = scanner.position;
  checkDepth(context, depth);
  const value = scanner.acceptNumber();
  if (value !== undefined) return { kind: 'number', value, ...scanner.since(start) };
  if (scanner.accept('*'))
    return { kind: 'load', location: parseLocation(context), order: 'na', ...scanner.since(start) };
  if (scanner.accept('(')) {
    if (scanner.peek(/(?:int|void|unsigned|long|volatile|struct|\w+_t)\b/y))
      throw unsupported(scanner.since(start), 'A cast');
    const inner = parseExpression(context, depth + 1);
    scanner.expect(')');
    return inner;
  }
  const unary = scanner.accept(/[!~&-]/y);
  if (unary)
    throw unsupported(scanner.since(start), unary === '&' ? 'A pointer as a value' : `The unary operator '${unary}'`);
  const name = scanner.name('an expression');
  if (scanner.peek('(')) return parseCall(context, name, depth + 1);
  if (own.parameters.some(({ text }) => text === name.text)) throw unsupported(name, 'A pointer as a value');
  if (!own.locals.has(name.text))
    throw new TestRefusal('static', name, `${own.name.text} has no local '${name.text}'.`);
  return { kind: 'local', local: name.text, start: name.start, end: name.end };
}

export function parseLocation({ scanner, own }: FunctionContext): Name {
  const name = scanner.name('the name of a location');
  if (own.locals.has(name.text) || scanner.peek('(')) throw unsupported(name, 'A pointer as a value');
  if (!own.parameters.some(({ text }) => text === name.text))
    throw new TestRefusal('static', name, `'${name.text}' is no parameter of ${own.name.text}.`);
  return name;
}

const CALL = /^atomic_(load|store|exchange|fetch_(?:add|sub|and|or|xor)|compare_exchange_(?:strong|weak))(_explicit)?$/;
const FETCHES: Record<string, BinaryOperator> = {
  fetch_add: '+',
  fetch_sub: '-',
  fetch_and: '&',
  fetch_or: '|',
  fetch_xor: '^',
};

function parseCall(context: FunctionContext, name: Name, depth: number): CExpression {
  const { scanner, own } = context;
  const [, operation, isExplicit] = CALL.exec(name.text) ?? [];
  if (operation === undefined && name.text !== 'atomic_thread_fence')
    throw unsupported(name, `The function '${name.text}'`);
  const next = <Part>(parse: () => Part): Part => (scanner.expect(','), parse());
  const value = (): CExpression => next(() => parseValue(context, depth));
  const order = (): MemoryOrder => {
    const given = isExplicit ? next(() => parseOrder(scanner)) : 'sc';
    own.orders.push({ order: given, start: name.start, end: name.end });
    return given;
  };
  const close = (): Range => (scanner.expect(')'), scanner.since(name.start));
  scanner.expect('(');
  if (operation === undefined) return { kind: 'fence', order: parseOrder(scanner), ...close() };
  const location = parseLocation(context);
  if (operation === 'load') return { kind: 'load', location, order: order(), ...close() };
  if (operation === 'store') return { kind: 'store', location, value: value(), order: order(), ...close() };
  if (!operation.startsWith('compare'))
    return { kind: 'fetch', location, operator: FETCHES[operation], value: value(), order: order(), ...close() };
  const [expected, weak] = [next(() => parseLocation(context)), operation.endsWith('weak')];
  return {
    kind: 'compare-exchange',
    location,
    expected,
    weak,
    value: value(),
    order: order(),
    failureOrder: order(),
    ...close(),
  };
}

const ORDERS = new Map<string, MemoryOrder>([
  ['memory_order_relaxed', 'rlx'],
  ['memory_order_acquire', 'acq'],
  ['memory_order_release', 'rel'],
  ['memory_order_acq_rel', 'acq_rel'],
  ['memory_order_seq_cst', 'sc'],
]);

function parseOrder(scanner: Scanner): MemoryOrder {
  const name = scanner.name("an order such as 'memory_order_relaxed'");
  const order = ORDERS.get(name.text);
  if (order === undefined) throw unsupported(name, `The order '${name.text}'`);
  return order;
}
