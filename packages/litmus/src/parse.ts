import { parseFunctions, QUALIFIER } from './c/parse.js';
import type { CTest } from './c/syntax.js';
import { placeText } from './condition.js';
import { parseCondition, parseFilter, parseLocations, parsePlace } from './parse-condition.js';
import { parseHeader } from './parse-header.js';
import { NAME, Scanner } from './scanner.js';
import {
  type Initializer,
  LIMITS,
  type Literal,
  type Name,
  TestRefusal,
  TEST_START,
  type ValueType,
} from './syntax.js';
import { parseTable } from './x86/parse-table.js';
import { narrowAccess } from './x86/registers.js';
import type { X86Test } from './x86/syntax.js';

export type TestSyntax = X86Test | CTest;

/** Throws a `TestRefusal`. */
export function parseTest(text: string): TestSyntax {
  if (text.length > LIMITS.characters)
    throw new TestRefusal('limit', TEST_START, `A litmus test may have at most ${LIMITS.characters} characters.`);
  const scanner = new Scanner(text);
  const { name, header } = parseHeader(scanner);
  const { dialect } = scanner;
  const initial = parseInitialState(scanner);
  const code = dialect === 'C' ? { dialect, threads: parseFunctions(scanner) } : { dialect, ...parseTable(scanner) };
  const locations = parseLocations(scanner);
  const filter = parseFilter(scanner);
  const condition = parseCondition(scanner);
  if (scanner.sees(NAME, ':')) {
    const section = scanner.name('a section');
    throw new TestRefusal('unsupported', section, `The section '${section.text}' is not supported.`);
  }
  if (!scanner.atEnd) scanner.unexpected(condition ? 'the end of the test' : "'exists', '~exists' or 'forall'");
  return { ...code, name, header, initial, locations, filter, condition, tooWide: scanner.tooWide };
}

function parseInitialState(scanner: Scanner): Initializer[] {
  const items: Initializer[] = [];
  const given = new Map<string, string>();
  scanner.expect('{', "'{' and the initial state");
  while (!scanner.accept('}')) {
    if (scanner.accept(';')) continue;
    const item = parseInitializer(scanner);
    const key = item.place.kind === 'location' ? item.place.name.text : placeText(item.place);
    const values = item.values.map((value) => (typeof value === 'number' ? value : value.text)).join();
    if (values !== '' && (given.get(key) ?? values) !== values)
      throw new TestRefusal('static', item.place, `'${key}' is given two different initial values.`);
    if (values !== '') given.set(key, values);
    items.push(item);
    if (!scanner.peek('}')) scanner.expect(';', "';' or '}'");
  }
  scanner.accept(';');
  return items;
}

/** A name that is followed by another place is a type. */
const seesType = (scanner: Scanner): boolean => scanner.sees(NAME, /[\p{L}\d_*]/uy) || scanner.sees(NAME, '[', NAME);

function parseInitializer(scanner: Scanner): Initializer {
  while (scanner.dialect === 'C' && scanner.accept(QUALIFIER));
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
    throw new TestRefusal('static', place, `This array has ${length} elements, but ${values.length} values.`);
  return { place, type, values };
}

function valueType(name: Name): ValueType {
  const unsigned = name.text.startsWith('u');
  if (/^((atomic_)?int|unsigned|u?int32_t)$/.test(name.text)) return { bytes: 4, unsigned };
  if (/^(long|u?int64_t|u?intptr_t)$/.test(name.text)) return { bytes: 8, unsigned };
  if (/^(char|short|u?int(8|16)_t)$/.test(name.text)) throw narrowAccess(name);
  throw new TestRefusal(
    'unsupported',
    name,
    `The type '${name.text}' is not supported: use a 32-bit or 64-bit integer.`,
  );
}
