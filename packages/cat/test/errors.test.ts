import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compileUnder, EXAMPLE_MODELS, type ModelFiles, RC11, sourcesWith } from '../../../test-support/cat.js';
import { fuzzing } from '../../../test-support/fuzz.js';
import { catNameAt, modelFindings } from '../src/index.js';
import { parseCat } from '../src/syntax/parse.js';
import { scan } from '../src/syntax/tokens.js';

const TEST = 'X86 t {} P0; MOV [x],$1;';

function errorOf(model: ModelFiles, text = TEST): [place: string, marked: string, message: string] {
  const [{ span, message }] = compileUnder(text, model).findings;
  const { path, text: source } = sourcesWith(text, model)[span.file];
  return [`${path}:${span.line}:${span.column}`, source.slice(span.start, span.end), message];
}

test.each([
  ['let x = po |\n  acyclic x', '2:3', 'acyclic', "Expected an expression, but found 'acyclic'"],
  ['let x = (po', '1:12', '', "Expected ')', but found the end of the file"],
  ['title\nacyclic po\n)', '3:1', ')', 'Expected a statement'],
  ['\n(* (* *)', '2:1', '(', "no '*)'"],
  ['include "open', '1:9', '"', 'never closed'],
  ['acyclic po ∪ rf', '1:12', '∪', "'∪' has no meaning"],
  ['let a = typo\nacyclic a', '1:9', 'typo', "There is no 'typo'"],
  ['acyclic po | fr', '1:14', 'fr', 'include "cos.cat"'],
  ['acyclic po_loc', '1:9', 'po_loc', "Did you mean 'po-loc'?"],
  ['empty ACQ', '1:7', 'ACQ', 'Only C programs'],
  ["empty {'a}", '1:8', "'a", "no tag 'a"],
  ['acyclic po | W', '1:14', 'W', 'Expected a relation, but this is a set of events'],
  ['acyclic W', '1:9', 'W', 'Expected a relation'],
  ['empty [po]', '1:8', 'po', 'Expected a set of events'],
  ['empty po rf', '1:7', 'po rf', 'Expected a function'],
  ['let f(a, b) = a\nempty f(po)', '2:7', 'f(po)', 'needs 2 arguments, but has 1'],
  ['\nacyclic fencerel(po)', '2:9', 'fencerel(po)', 'Expected a set of events'],
  ['call po()', '1:6', 'po', 'Expected a procedure'],
  ['with r from linearisations(W, po)\nacyclic r | {r}', '2:13', '{r}', 'Expected a relation'],
  ['empty match W with e ++ rest -> e; po || {} -> 0 end', '1:33', 'e', 'this is an event'],
  ["enum e = 'a || 'b\nempty match 'b with 'a -> 0 end", '2:13', "'b", "no case for 'b"],
  ['flag empty po', '1:1', 'flag empty po', 'needs a name'],
  ['let rec f x = f x\nempty f po', '1:15', 'f x', 'never end'],
  ['let rec f x = if x = x then f x else x\nempty f po', '2:1', 'empty f po', 'never end'],
  ['let rec f x = x | f x\nempty f po', '1:19', 'f x', 'nest too deeply'],
  ['procedure rec p() = call p() end\ncall p()', '1:21', 'call p()', 'never end'],
  ['let rec a = ~a and b = ~a\nempty a & po', '1:9', 'a', 'never settles'],
  ['\ninclude "nowhere.cat"', '2:1', 'include "nowhere.cat"', "no file 'nowhere.cat'"],
  ['title catdep', '1:1', '', "'catdep' is not supported"],
  [
    'include "cross.cat"\nwith co from generate_cos(co0)\nempty PW',
    '2:1',
    'with co from generate_cos(co0)',
    "cannot choose its own 'co'",
  ],
])('%j is refused at %s', (model, place, marked, cause) => {
  expect(errorOf(model)).toEqual([`my.cat:${place}`, marked, expect.stringContaining(cause)]);
});

test('an error in an included file is shown there, and so is a cycle of includes', () => {
  expect(errorOf({ 'a.cat': 'include "b.cat"', 'b.cat': '\nacyclic W' })[0]).toBe('b.cat:2:9');
  expect(errorOf({ 'a.cat': 'include "b.cat"', 'b.cat': 'include "a.cat"' })).toEqual([
    'b.cat:1:1',
    'include "a.cat"',
    'These files include each other: a.cat → b.cat → a.cat.',
  ]);
  expect(compileUnder(TEST, 'if "off" include "nowhere.cat" end').findings).toEqual([]);
});

const times = (count: number, line: (index: number) => string): string =>
  Array.from({ length: count }, (_, k) => line(k)).join('\n');

test.each([
  ['brackets', `acyclic ${'('.repeat(5000)}po${')'.repeat(5000)}`],
  ['prefixes', `acyclic ${'~'.repeat(5000)}po`],
  ['suffixes', `acyclic po${'?'.repeat(5000)}`],
  ['functions', `let f = ${'fun x -> '.repeat(3000)}po`],
  ['variants', `${'if "a" '.repeat(3000)}`],
  ['definitions', `let a0 = po\n${times(4000, (k) => `let a${k + 1} = a${k} ; rf`)}\nacyclic a4000`],
  ['calls', `let f0 x = x\n${times(40, (k) => `let f${k + 1} x = f${k} (f${k} x)`)}\nacyclic f40 po`],
])('too many %s meet a limit', (_, model) => {
  expect(compileUnder(TEST, model).findings).toMatchObject([{ code: 'limit', span: { file: 1 } }]);
});

test.each([
  ['option ordered_lines;', 'empty PW \\ W', 'option ordered_lines;', 'variant "ordered_lines"'],
  ['thread u { ntstore(x, 1); }', 'empty UC', 'ntstore', "no 'ntstore'"],
  ['persistent wc y;', 'empty NT', 'persistent wc y;', 'no memory types'],
  ['invariant x == 0;', 'let PW = W empty PW', 'invariant x == 0;', 'no crashes'],
  ['thread u { store(x, 1, rel); }', 'acyclic po', 'store', "no 'store'"],
])('%s needs a model that mentions it', (declaration, model, marked, cause) => {
  const [place, ...rest] = errorOf(model, `persistent x; thread t { x := 1; }\n${declaration}`);
  expect([place.slice(0, 6), ...rest]).toEqual(['main:2', marked, expect.stringContaining(cause)]);
});

test('a damaged model gives one error with a place, or can be used', () => {
  const WORDS =
    `( ) [ ] { } (* *) " ' , ; | || & ~ * + ++ ? \\ ^-1 -> = 0 _ let rec and in fun match with end if try forall do from call
    procedure include flag as empty acyclic po W PW 'a map classes linearisations constructor __proto__ é`.split(/\s+/);
  const edits = fc.array(fc.noBias(fc.tuple(fc.nat(), fc.nat(2), fc.constantFrom('', ...WORDS))), {
    minLength: 1,
    maxLength: 3,
  });
  fc.assert(
    fc.property(
      fc.constantFrom(RC11, ...Object.values(EXAMPLE_MODELS)),
      edits,
      fc.nat(),
      (original, changes, offset) => {
        const tokens = scan(original).map(({ text }) => text);
        for (const [place, count, word] of changes) tokens.splice(place % tokens.length, count, word);
        const text = tokens.join(' ');
        const [, ...files] = sourcesWith('', text);
        const sources = files.map((file) => ({
          ...file,
          links: file.links!.map((link) => (link.file ? { ...link, file: link.file - 1 } : link)),
        }));
        for (const { span, message } of modelFindings(sources, parseCat)) {
          expect(span.start <= span.end && span.end <= sources[span.file].text.length).toBe(true);
          expect(message).toMatch(/^.+[.?]$/);
        }
        const position = offset % text.length;
        expect(catNameAt(sources, position, parseCat)?.span.start ?? 0).toBeLessThanOrEqual(position);
      },
    ),
    fuzzing(200),
  );
});
