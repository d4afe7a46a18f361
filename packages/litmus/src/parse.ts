import { parseCondition, parseFilter, parseLocations, parsePlace, startsConditions } from './parse-condition.js';
import { parseStatement } from './parse-statement.js';
import { narrowAccess } from './registers.js';
import { NAME, Scanner } from './scanner.js';
import {
  type Initializer,
  LIMITS,
  type Literal,
  type Name,
  Refusal,
  type TestSyntax,
  type ThreadSyntax,
  type ValueType,
} from './syntax.js';

/** Throws a `Refusal`. */
export function parseTest(text: string): TestSyntax {
  if (text.length > LIMITS.characters)
    throw new Refusal('limit', { start: 0, end: 0 }, `A litmus test may have at most ${LIMITS.characters} characters.`);
  const scanner = new Scanner(text);
  const name = parseHeader(scanner);
  const initial = parseInitialState(scanner);
  const start = scanner.position;
  const threads = parseHeadings(scanner);
  const headings = scanner.since(start);
  parseRows(scanner, threads);
  const locations = parseLocations(scanner);
  const filter = parseFilter(scanner);
  const condition = parseCondition(scanner);
  if (!scanner.atEnd) scanner.unexpected(condition ? 'the end of the test' : "'exists', '~exists' or 'forall'");
  return {
    dialect: scanner.dialect,
    name,
    initial,
    headings,
    threads,
    locations,
    filter,
    condition,
    tooWide: scanner.tooWide,
  };
}

const OTHER_ARCHITECTURES = /^(AArch64|ARM|PPC|RISCV|MIPS|BPF|C|CPP|LISA|Bell|Java|ASL|OpenCL|PTX|GPU_PTX|Vulkan)$/i;

/** An alias, a description, a `Key=value` line, or a word of free text, which herd7 skips too. */
const HEADER_ITEM = /\([^()\r\n]*\)|"[^"]*"|[\w.-]+[^\S\r\n]*=[^\r\n]*|[^\s{}|"(\p{Cc}]+/uy;

function parseHeader(scanner: Scanner): string {
  const expected = "'X86' or 'X86_64', then the name of the test";
  const architecture = scanner.name(expected);
  const { text } = architecture;
  if (OTHER_ARCHITECTURES.test(text))
    throw new Refusal(
      'unsupported',
      architecture,
      `The architecture ${text} is not supported: only X86 and X86_64 are.`,
    );
  if (text !== 'X86' && text !== 'X86_64')
    throw new Refusal('unsupported', architecture, `Unknown architecture '${text}': a test starts with ${expected}.`);
  scanner.dialect = text;
  const name = scanner.expect(/[^\s"({\p{C}]+/uy, 'the name of the test');
  while (scanner.accept(HEADER_ITEM));
  return name.replace(/(?<=.)\.litmus$/, '');
}

function parseInitialState(scanner: Scanner): Initializer[] {
  const items: Initializer[] = [];
  scanner.expect('{', "'{' and the initial state");
  while (!scanner.accept('}')) {
    if (scanner.accept(';')) continue;
    items.push(parseInitializer(scanner));
    if (!scanner.peek('}')) scanner.expect(';', "';' or '}'");
  }
  scanner.accept(';');
  return items;
}

/** A name that is followed by another place is a type. */
const seesType = (scanner: Scanner): boolean => scanner.sees(NAME, /[\p{L}\d_*]/uy) || scanner.sees(NAME, '[', NAME);

function parseInitializer(scanner: Scanner): Initializer {
  const typeName = seesType(scanner) ? scanner.name('a type') : undefined;
  // A pointer's own size is that of its accesses.
  const type = scanner.accept(/\*+/y) || !typeName ? undefined : valueType(typeName);
  const place = parsePlace(scanner);
  const values: Literal[] = [];
  if (!scanner.accept('=')) return { place, type, values };
  const length = place.kind === 'location' ? place.index : undefined;
  if (length === undefined) return { place, type, values: [scanner.literal()] };
  scanner.expect('{');
  do values.push(scanner.literal());
  while (scanner.accept(','));
  scanner.expect('}');
  if (values.length !== length)
    throw new Refusal('static', place, `This array has ${length} elements, but ${values.length} values.`);
  return { place, type, values };
}

function valueType(name: Name): ValueType {
  const unsigned = name.text.startsWith('u');
  if (/^(int|unsigned|u?int32_t)$/.test(name.text)) return { bytes: 4, unsigned };
  if (/^(long|u?int64_t|u?intptr_t)$/.test(name.text)) return { bytes: 8, unsigned };
  if (/^(char|short|u?int(8|16)_t)$/.test(name.text)) throw narrowAccess(name);
  throw new Refusal('unsupported', name, `The type '${name.text}' is not supported: use a 32-bit or 64-bit integer.`);
}

const seesLabel = (scanner: Scanner): boolean => scanner.sees(NAME, ':');

function parseHeadings(scanner: Scanner): ThreadSyntax[] {
  const threads: ThreadSyntax[] = [];
  do {
    const [start, text] = [scanner.position, `P${threads.length}`];
    if (!scanner.acceptWord(text)) scanner.unexpected(`'${text}'`);
    if (threads.push({ name: { text, ...scanner.since(start) }, items: [] }) > LIMITS.threads)
      throw new Refusal('limit', scanner.since(start), `A litmus test may have at most ${LIMITS.threads} threads.`);
  } while (scanner.accept('|'));
  scanner.expect(';', "'|' or ';'");
  return threads;
}

function parseRows(scanner: Scanner, threads: ThreadSyntax[]): void {
  let count = 0;
  while (seesLabel(scanner) || !startsConditions(scanner)) {
    const row = { start: scanner.position, end: scanner.position };
    for (const thread of threads) {
      const isLabelled = seesLabel(scanner);
      while (seesLabel(scanner)) {
        thread.items.push({ label: scanner.name('a label') });
        scanner.expect(':');
      }
      if (!scanner.peek(/[|;]/y)) {
        const statement = { ...parseStatement(scanner), row, isLabelled };
        thread.items.push(statement);
        if (++count > LIMITS.instructions)
          throw new Refusal('limit', statement, `A litmus test may have at most ${LIMITS.instructions} instructions.`);
      }
      const separator = thread === threads.at(-1) ? ';' : '|';
      scanner.expect(separator, `'${separator}' after the column of ${thread.name.text}`);
    }
    row.end = scanner.previousEnd;
  }
}
