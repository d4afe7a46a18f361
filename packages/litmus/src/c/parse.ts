import { startsConditions } from '../parse-condition.js';
import { NAME, type Scanner } from '../scanner.js';
import { LIMITS, TestRefusal } from '../syntax.js';
import {
  checkDepth,
  type FunctionContext,
  parseExpression,
  parseLocation,
  parseValue,
  unsupported,
} from './parse-expression.js';
import type { ThreadFunction, FunctionStatement } from './syntax.js';

export const QUALIFIER = /(?:volatile|const|_Atomic|signed)\b/y;
const INTEGER = /(?:(?:atomic_)?(?:u?int|u?long)|unsigned|u?int(?:32|64|ptr)_t)\b/y;
const OTHER_STATEMENTS = /(?:while|for|do|switch|goto|return|break|continue)\b/y;

export function parseFunctions(scanner: Scanner): ThreadFunction[] {
  const functions: ThreadFunction[] = [];
  const size = { parts: 0 };
  do functions.push(parseFunction(scanner, functions.length, size));
  while (!startsConditions(scanner) && !scanner.sees(NAME, ':'));
  return functions;
}

function parseFunction(scanner: Scanner, index: number, size: FunctionContext['size']): ThreadFunction {
  scanner.acceptWord('void');
  const own: ThreadFunction = {
    name: scanner.threadName(index),
    parameters: [],
    locals: new Set(),
    body: [],
    orders: [],
  };
  scanner.inFunction = true;
  scanner.expect('(');
  if (!scanner.acceptWord('void') && !scanner.peek(')'))
    do {
      parseType(scanner);
      scanner.expect('*', "'*', since a parameter points to a location");
      if (scanner.peek('*')) throw unsupported(scanner.since(scanner.position), 'A pointer as a value');
      while (scanner.accept(QUALIFIER));
      own.parameters.push(scanner.name('the name of a location'));
    } while (scanner.accept(','));
  scanner.expect(')', "',' or ')'");
  scanner.expect('{');
  while (!scanner.peek('}')) own.body.push(...parseStatement({ scanner, own, size }, 0));
  scanner.inFunction = false;
  scanner.expect('}');
  return own;
}

/** It changes nothing, so any other type than a plain integer is refused. */
function parseType(scanner: Scanner): void {
  while (scanner.accept(QUALIFIER));
  if (!scanner.peek(INTEGER)) {
    const name = scanner.name("a type such as 'int'");
    throw unsupported(name, `The type '${name.text}'`);
  }
  while (scanner.accept(INTEGER) ?? scanner.accept(QUALIFIER));
}

function parseStatement(context: FunctionContext, depth: number): FunctionStatement[] {
  const { scanner, own } = context;
  const start = scanner.position;
  checkDepth(context, depth);
  if (scanner.accept(';')) return [];
  if (scanner.accept('{')) {
    const block: FunctionStatement[] = [];
    while (!scanner.accept('}')) block.push(...parseStatement(context, depth + 1));
    return block;
  }
  if (scanner.acceptWord('if')) {
    scanner.expect('(');
    const test = parseValue(context, depth);
    scanner.expect(')');
    const head = scanner.since(start);
    const then = parseStatement(context, depth + 1);
    return [
      {
        kind: 'if',
        test,
        then,
        otherwise: scanner.acceptWord('else') ? parseStatement(context, depth + 1) : [],
        ...head,
      },
    ];
  }
  const keyword = scanner.accept(OTHER_STATEMENTS);
  if (keyword) throw unsupported(scanner.since(start), `'${keyword}'`);
  if (
    scanner.peek(QUALIFIER) ??
    scanner.peek(INTEGER) ??
    (scanner.sees(NAME, NAME) || scanner.sees(NAME, '*', NAME, /[=;]/y))
  )
    return parseDeclaration(context, depth);

  let statement: FunctionStatement;
  if (scanner.sees('*', NAME, ASSIGNS)) {
    scanner.expect('*');
    const location = parseLocation(context);
    scanner.expect('=');
    const value = parseValue(context, depth);
    statement = {
      kind: 'evaluate',
      value: { kind: 'store', location, value, order: 'na', ...scanner.since(start) },
      start,
      end: 0,
    };
  } else if (scanner.sees(NAME, ASSIGNS)) {
    const name = scanner.name('a local');
    if (own.parameters.some(({ text }) => text === name.text)) throw unsupported(name, 'A pointer as a value');
    own.locals.add(name.text);
    scanner.expect('=');
    statement = { kind: 'assign', local: name.text, value: parseValue(context, depth), start, end: 0 };
  } else statement = { kind: 'evaluate', value: parseExpression(context, depth), start, end: 0 };
  scanner.expect(';');
  return [{ ...statement, ...scanner.since(start) }];
}

const ASSIGNS = /=(?!=)/y;

function parseDeclaration(context: FunctionContext, depth: number): FunctionStatement[] {
  const { scanner, own } = context;
  const start = scanner.position;
  const assignments: FunctionStatement[] = [];
  parseType(scanner);
  do {
    if (scanner.accept('*')) throw unsupported(scanner.since(start), 'A pointer as a value');
    const name = scanner.name('the name of a local');
    if (scanner.peek('[')) throw unsupported(name, 'An array');
    if (own.parameters.some(({ text }) => text === name.text))
      throw new TestRefusal('static', name, `'${name.text}' is a parameter of ${own.name.text} already.`);
    if (own.locals.add(name.text).size > LIMITS.cells)
      throw new TestRefusal('limit', name, `A thread may have at most ${LIMITS.cells} locals.`);
    if (scanner.accept('='))
      assignments.push({ kind: 'assign', local: name.text, value: parseValue(context, depth), start, end: 0 });
  } while (scanner.accept(','));
  scanner.expect(';');
  return assignments.map((assignment) => ({ ...assignment, ...scanner.since(start) }));
}
