import { registerNamed } from './x86/registers.js';
import type { Scanner } from './scanner.js';
import { type Condition, LIMITS, type TestPlace, type Proposition, TestRefusal } from './syntax.js';

export const startsConditions = (scanner: Scanner): boolean =>
  scanner.atEnd || scanner.peek(/(locations|filter|exists|forall|final|not)\b|[~¬∼∃∀]/y) !== undefined;

export function parseLocations(scanner: Scanner): TestPlace[] {
  const places: TestPlace[] = [];
  if (!scanner.acceptWord('locations')) return places;
  scanner.expect('[');
  while (!scanner.accept(']')) {
    places.push(parsePlace(scanner));
    scanner.accept('*');
    if (!scanner.peek(']')) scanner.expect(';', "';' or ']'");
  }
  return places;
}

export function parseFilter(scanner: Scanner): Proposition | undefined {
  return scanner.acceptWord('filter') ? parseDisjunction(scanner, 0) : undefined;
}

export function parseCondition(scanner: Scanner): Condition | undefined {
  const start = scanner.position;
  const quantifier = scanner.acceptWord('final') ? 'exists' : acceptQuantifier(scanner);
  if (quantifier === undefined) return undefined;
  const proposition = parseDisjunction(scanner, 0);
  const range = scanner.since(start);
  scanner.accept(';');
  // What old tests expect of other models says nothing about this run.
  if (scanner.acceptWord('with')) scanner.accept(/[^]*/y);
  return { quantifier, proposition, ...range };
}

function acceptQuantifier(scanner: Scanner): Condition['quantifier'] | undefined {
  const acceptExists = (): boolean => scanner.acceptWord('exists') || scanner.accept('∃') !== undefined;
  if (acceptExists()) return 'exists';
  if (scanner.acceptWord('forall') || scanner.accept('∀')) return 'forall';
  if (!acceptNot(scanner)) return undefined;
  return acceptExists() ? '~exists' : scanner.unexpected("'exists'");
}

/** The operators as herd7 writes them, and as papers print them. */
const [NOT, AND, OR, IMPLIES] = [/[~¬∼]/y, /\/\\|∧/y, /\\\/|∨/y, /=>|[⇒⟹]/y];

const acceptNot = (scanner: Scanner): boolean => scanner.accept(NOT) !== undefined || scanner.acceptWord('not');

const THREAD = /P?\d+/y;

const seesRegister = (scanner: Scanner): boolean => scanner.sees(THREAD, ':');

export function parsePlace(scanner: Scanner): TestPlace {
  const start = scanner.position;
  const thread = seesRegister(scanner) ? scanner.accept(THREAD) : undefined;
  if (thread !== undefined) {
    scanner.expect(':');
    scanner.accept('%');
    const name = scanner.name('a register');
    const register = scanner.dialect === 'C' ? name.text : registerNamed(scanner.dialect, name).register;
    return { kind: 'register', thread: Number(thread.replace('P', '')), register, ...scanner.since(start) };
  }
  const bracket = scanner.accept('[');
  const name = scanner.name("a location, or a register such as '0:EAX'");
  const index = !bracket && scanner.accept('[') ? scanner.number() : undefined;
  if (bracket || index !== undefined) scanner.expect(']');
  return { kind: 'location', name, index, ...scanner.since(start) };
}

function parseDisjunction(scanner: Scanner, depth: number): Proposition {
  return parseChain(scanner, 'or', OR, () => parseChain(scanner, 'and', AND, () => parseImplication(scanner, depth)));
}

function parseChain(scanner: Scanner, kind: 'and' | 'or', operator: RegExp, operand: () => Proposition): Proposition {
  const operands = [operand()];
  while (scanner.accept(operator)) operands.push(operand());
  return operands.length === 1 ? operands[0] : { kind, operands };
}

/** In herd7, unlike in logic books, `=>` binds tighter than `/\`. */
function parseImplication(scanner: Scanner, depth: number): Proposition {
  const premise = parseAtom(scanner, depth);
  return scanner.accept(IMPLIES)
    ? { kind: 'implies', operands: [premise, parseImplication(scanner, depth + 1)] }
    : premise;
}

function parseAtom(scanner: Scanner, depth: number): Proposition {
  if (depth > LIMITS.nesting)
    throw new TestRefusal(
      'limit',
      scanner.since(scanner.position),
      `A condition may nest ${LIMITS.nesting} deep at most.`,
    );
  if (acceptNot(scanner)) return { kind: 'not', operand: parseAtom(scanner, depth + 1) };
  if (scanner.acceptWord('true')) return { kind: 'and', operands: [] };
  if (scanner.acceptWord('false')) return { kind: 'or', operands: [] };
  if (scanner.accept('(')) {
    const inner = parseDisjunction(scanner, depth + 1);
    scanner.expect(')');
    return inner;
  }
  const place = parsePlace(scanner);
  const operator = scanner.expect(/==?|!=|<>|≠/y, "'=' or '!='");
  const value = seesRegister(scanner) || scanner.peek('[') ? { place: parsePlace(scanner) } : scanner.literal();
  const equals: Proposition = { kind: 'equals', place, value };
  return operator.startsWith('=') ? equals : { kind: 'not', operand: equals };
}
