import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, onTestFinished, test } from 'vitest';
import { ResponseError } from 'vscode-languageserver';
import { Documents } from '../../src/documents.js';
import { complete } from '../../src/language/completion.js';
import { explainAt } from '../../src/language/explain.js';
import { definitionAt, referencesAt } from '../../src/language/navigation.js';
import { flatOutline } from '../../src/language/outline.js';
import { sharedPlaceAt } from '../../src/language/place.js';
import { programsAround } from '../../src/language/programs.js';
import { rename } from '../../src/language/rename.js';
import { signatureAt } from '../../src/language/signature.js';
import { at, edited, programOf, textOf } from './cursor.js';

const PRELUDE = `enum Phase { idle, copying = 4, done } packed struct Link { marked: 1, node: 15 } struct Node { next: Link }
  const K = 1; persistent phase: Phase, pool[4]: Node, a[8]; ghost acked;\n`;
const COUNTER = 'import "std/counter"; proc increment() {} proc current() {}\n';

/** Files with a cursor in one of them. */
function inFiles(files: Record<string, string>) {
  const file = Object.values(files).findIndex((text) => text.includes('¦'));
  const text = programOf(
    Object.fromEntries(Object.entries(files).map(([path, each]) => [path, each.replace('¦', '')])),
    file,
  );
  return [text, text.document.positionAt(Object.values(files)[file].indexOf('¦'))] as const;
}

const labelsAt = (...[text, position]: ReturnType<typeof inFiles>): string[] =>
  complete(text, position, { snippets: true, markup: 'markdown' }).map(({ label }) => label);

describe('completion', () => {
  test.each([
    ['thread t { phase := Phase.¦ }', 'idle copying done'],
    ['thread t { a[0] := pool[1].next.¦ }', 'marked node'],
    ['invariant Link(a[0]).¦', 'marked node'],
    ['thread t { let ref n := pool[1]; n.¦ }', 'next'],
    ['thread t { phase.¦ }', ''],
    ['persistent more: ¦', 'Phase Link Node'],
    ['proc f() { return 1, 2; } thread t { let p, q := f(); let ref n := a[0]; } final allow t.¦', 'p q'],
    ['import "¦";', '"std/register" "std/counter" "std/stack" "std/queue" "std/set" "std/map"'],
    ['model "¦";', ''],
  ])('%s offers exactly: %s', (text, expected) => expect(labelsAt(...at(PRELUDE + text)).join(' ')).toBe(expected));

  test('offers the new forms where they fit', () => {
    expect(labelsAt(...at(`${PRELUDE}¦`))).toEqual(
      expect.arrayContaining(['import', 'init', 'enum', 'packed struct', 'ghost']),
    );
    expect(labelsAt(...at(`${PRELUDE}invariant ¦`))).toEqual(
      expect.arrayContaining(['acked', 'Phase', 'Link', 'allocated']),
    );
    expect(labelsAt(...at(`${COUNTER}thread t { ¦ }`))).toEqual(expect.arrayContaining(['any_counter_call', 'free']));
  });

  test('in a part, offers what its importer declares', () =>
    expect(labelsAt(...inFiles({ m: 'import "p"; persistent outer;', p: 'proc f() { ¦ }' }))).toContain('outer'));
});

test.each([
  ['invariant Phase.¦done;', 'a member of an enum, with the value 5.'],
  ['invariant ¦acked;', '`ghost acked`: a ghost cell.'],
  ['invariant ¦Link(1).node;', '`packed struct Link { marked: 1, node: 15 }`: a packed struct.'],
  ['thread t { let ref n := pool[1]; flush(¦n); }', '`let ref n := pool[1]`: another name for a place.'],
  [`${COUNTER}thread t { ¦any_counter_call(); }`, 'a proc in `std/counter`.\n\nMakes one call'],
  [COUNTER.replace('std/', 'std/¦'), '- `spec Counter`: increment'],
])('the hover in %s', (text, markdown) => expect(explainAt(...at(PRELUDE + text))?.markdown).toContain(markdown));

test.each([
  ['invariant ¦a[K];', 'a 1'],
  ['invariant ¦a[Phase.done + 2 * K];', 'a 7'],
  ['thread t { let K := 0; ¦a[K] := 1; }', 'a '],
  ['invariant pool[K].next.¦node;', 'pool 1 next'],
  ['thread t { let ref n := pool[K + 1]; ¦n.next := 0; }', 'pool 2 next'],
  ['const A = A; invariant ¦a[A / 0];', 'a '],
])('the cells of %s', (text, path) => expect(sharedPlaceAt(...at(PRELUDE + text))?.path.join(' ')).toBe(path));

test('signature help names the fields of a packed struct', () =>
  expect(signatureAt(...at(`${PRELUDE}invariant Link(0, ¦`), 'markdown')).toMatchObject({
    signatures: [{ label: 'Link(marked: 1, node: 15)' }],
    activeParameter: 1,
  }));

test("the outline has the file's own declarations alone", () => {
  const symbols = flatOutline(textOf('import "std/set"; enum E { a } packed struct P { f: 1 } init {}'));
  expect(symbols.map(({ name }) => name).join()).toBe('E,a,P,f,init');
});

describe('across files', () => {
  test.each([
    [{ m: 'import "p"; thread t { ¦f(); }', p: '\nproc f() {}' }, 'p 1:5'],
    [{ m: 'import "p"; const N = 2;', p: 'const ¦N = 1;' }, 'm 0:18'],
    [{ m: 'import "¦p";', p: '' }, 'p 0:0'],
    [{ m: `${COUNTER}linearizable ¦Counter;` }, 'm 0:7'],
  ])('the definition in %j', (files, expected) => {
    const { uri, range } = definitionAt(...inFiles(files))!;
    expect(`${basename(uri)} ${range.start.line}:${range.start.character}`).toBe(expected);
  });

  test('a constant is renamed with all that it overrides, and a bit field with its uses', () => {
    const renamed = (files: Record<string, string>): string[] => {
      const [text, position] = inFiles(files);
      const changes = rename(text, position, 'Z') as Exclude<ReturnType<typeof rename>, ResponseError | undefined>;
      return changes.map(({ edits }, file) => edited({ ...text, document: text.documentAt(file) }, edits));
    };
    expect(renamed({ m: 'import "p"; const ¦N = 2;', p: 'const N = 1; persistent a[N];' })).toEqual([
      'import "p"; const Z = 2;',
      'const Z = 1; persistent a[Z];',
    ]);
    expect(
      renamed({ m: 'import "p"; invariant x.f == P(3).f;', p: 'packed struct P { ¦f: 2 } persistent x: P;' }),
    ).toEqual(['import "p"; invariant x.Z == P(3).Z;', 'packed struct P { Z: 2 } persistent x: P;']);
  });

  test.each([
    [`${COUNTER}const ¦OPS = 1;`, 'Z', "is a name of 'std/counter'"],
    [COUNTER.replace('proc current', 'proc ¦current'), 'Z', "is a name of 'std/counter'"],
    [`${COUNTER}const ¦N = 1;`, 'OPS', 'clash'],
  ])('the library keeps its meaning: %s', (text, name, reason) =>
    expect((rename(...at(text), name) as ResponseError).message).toContain(reason),
  );

  test('references reach the importers that are not open', () => {
    const folder = mkdtempSync(join(tmpdir(), 'afterimage-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const part = 'proc put() {}';
    mkdirSync(join(folder, 'parts'));
    writeFileSync(join(folder, 'parts/log.pmem'), part);
    writeFileSync(join(folder, 'one.pmem'), 'import "parts/log.pmem"; thread t { put(); }');
    writeFileSync(join(folder, 'two.pmem'), 'import "parts/log.pmem"; persistent taken; thread t { put(); }');
    writeFileSync(join(folder, 'other.pmem'), `${COUNTER}proc put() {} thread t { put(); }`);
    const documents = new Documents();
    const path = join(folder, 'parts/log.pmem');
    const document = documents.add({ uri: pathToFileURL(path).href, languageId: 'pmem', version: 3, text: part });
    const text = { sources: [{ path, text: part }], documentAt: () => document, document, file: 0 };
    const others = programsAround(text, [], [folder], documents);
    const position = { line: 0, character: 6 };

    const uses = referencesAt(text, position, { includeDeclaration: false }, others);
    expect(uses.map(({ uri }) => basename(uri)).sort()).toEqual(['one.pmem', 'two.pmem']);
    expect(rename(text, position, 'store_it', others)).toMatchObject([
      { version: 3 },
      { version: null },
      { version: null },
    ]);
    expect((rename(text, position, 'taken', others) as ResponseError).message).toMatch(/^In .*two\.pmem: /);
  });
});
