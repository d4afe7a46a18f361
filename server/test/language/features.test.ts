import { format } from '@afterimage/language';
import { describe, expect, test } from 'vitest';
import { ResponseError, type TextEdit } from 'vscode-languageserver';
import { complete } from '../../src/language/completion.js';
import { explainAt } from '../../src/language/explain.js';
import { formattingEdits } from '../../src/language/formatting.js';
import { definitionAt, highlightsAt, referencesAt } from '../../src/language/navigation.js';
import { flatOutline, foldingRanges } from '../../src/language/outline.js';
import { sharedPlaceAt } from '../../src/language/place.js';
import { prepareRename, rename } from '../../src/language/rename.js';
import { SEMANTIC_LEGEND, semanticTokens } from '../../src/language/semantic-tokens.js';
import { signatureAt } from '../../src/language/signature.js';
import { at, textOf, edited, marked } from './cursor.js';
import { compileText } from '../../../test-support/compile.js';

const PRELUDE = `const N = 2; struct Node { val, next } persistent pool[N]: Node, data; volatile mutex;
  def big(v) = v > N; proc put(ref cell, v) {} spec Stack {}\n`;

describe('completion', () => {
  const labels = (text: string): string[] =>
    complete(...at(PRELUDE + text), { snippets: true, markup: 'markdown' }).map(({ label }) => label);

  test.each([
    ['¦', 'thread invariant', 'let data flush'],
    ['model p¦', 'px86 rc11', 'data thread'],
    ['option ¦;', 'crashes eadr', 'px86'],
    ['option crashes = ¦;', 'unbounded N', 'data'],
    ['thread t { let r := 1; ¦ let later := 2; }', 'r data put clwb while', 'later N thread'],
    ['thread t { let r := 1;\n fl¦\n sfence; }', 'r flush', 'thread'],
    ['thread t { let r := 1; ¦', 'r flush', 'thread'],
    ['thread w[i in 0..N] { if (data) { let gone := 1; } data := ¦ }', 'i N big cas forall', 'gone flush while'],
    ['proc p(ref c) { while (big(¦\n }', 'c data', 'sfence'],
    ['thread t { flush(pool[¦]); }', 'data N', 'let'],
    ['invariant forall k in 0..N: ¦', 'k data big', 'mutex put cas'],
    ['thread t {} final allow ¦', 't mutex', 'put'],
    ['spec S { state size; op put() { ¦ } }', 'size return', 'op'],
  ])('%s', (text, present, absent) => {
    const found = labels(text);
    expect(present.split(' ').filter((label) => !found.includes(label))).toEqual([]);
    expect(absent.split(' ').filter((label) => found.includes(label))).toEqual([]);
  });

  test.each([
    ['thread t { pool[0].¦ }', 'val next'],
    ['struct Other { f } proc p(ref n) { data := n.v¦; } thread t { p(pool[1]); }', 'val next'],
    ['thread w[i in 0..2] { let r := 0; if (r) { let s := 0; } } final allow w[0].¦', 'r'],
    ['thread t { store(data, 1, ¦); }', 'na rlx rel sc'],
    ['persistent root: ¦', 'Node'],
    ['durable linearizable ¦', 'Stack'],
    ['spec S { ¦ }', 'state op'],
    ['spec S { op ¦ }', 'put'],
    ['crash ¦', 'forbid allow'],
    ['thread ¦', ''],
    ['thread t { let ¦ }', ''],
    ['// a ¦', ''],
  ])('%s offers exactly: %s', (text, expected) => expect(labels(text).join(' ')).toBe(expected));

  test('inserts a snippet only for a client that has them', () => {
    const [document, position] = at(`${PRELUDE}thread t { pu¦ }`);
    const inserted = (snippets: boolean): string => {
      const item = complete(document, position, { snippets, markup: 'plaintext' }).find(
        ({ label }) => label === 'put',
      )!;
      return edited(document, [item.textEdit as TextEdit]).slice(PRELUDE.length);
    };
    expect([inserted(true), inserted(false)]).toEqual(['thread t { put(${1:cell}, ${2:v}); }', 'thread t { put }']);
  });
});

test.each([
  ['thread t { put(pool[big(1)], ¦', 'put(ref cell, v)', 'v'],
  ['thread t { put(¦data, 1); }', 'put(ref cell, v)', 'ref cell'],
  ['thread t { if (cas(data, (1 + ¦', 'cas(cell, old, new, order?)', 'old'],
  ['thread t { put(data, 1); if (¦', undefined, undefined],
])('signature help in %s', (text, label, parameter) => {
  const help = signatureAt(...at(PRELUDE + text), 'markdown');
  const signature = help?.signatures[0];
  const active = signature?.parameters![help!.activeParameter!].label as [number, number];
  expect([signature?.label, signature?.label.slice(...active)]).toEqual([label, parameter]);
});

describe('navigation', () => {
  test.each([
    'persistent «𝑥»;\r\nthread t { «¦𝑥» := 1; let 𝑥 := «𝑥»; 𝑥 := 2; } invariant «𝑥»;',
    'thread w[«i» in 0..2] { let r := «i¦» + sum i in 0..«i»: i; }',
    'thread t { let «r» := 0; } thread u { let r := 0; } final allow t.«¦r» == u.r;',
    'struct A { «f» } struct B { f } persistent a[2]: A, b: B; proc p(ref n) { n.«¦f» := b.f; } proc q(ref m) { p(m[0]); } thread t { q(a); }',
    'proc «push»(v) {} spec S { op «¦push»(v) {} } thread t { «push»(1); }',
    'persistent «¦x»; thread t { «x» := «x» == }',
    'persistent «x»; thread t { «x» := ; } thread u { «¦x» := 1 }',
  ])('references in %s', (text) => {
    const [document, position] = at(text.replace(/[«»]/g, ''));
    const ranges = referencesAt(document, position, { includeDeclaration: true }).map(({ range }) => range);
    expect(marked(document, ranges)).toBe(text.replace('¦', ''));
    expect(definitionAt(document, position)?.range).toEqual(ranges[0]);
    expect(referencesAt(document, position, { includeDeclaration: false })).toHaveLength(ranges.length - 1);
  });

  test('highlights tell writes from reads', () => {
    const kinds = highlightsAt(...at('persistent ¦a[2]; thread t { a[a[0]] := a[1]; }')).map(({ kind }) => kind);
    expect(kinds).toEqual([3, 3, 2, 2]);
  });
});

describe('rename', () => {
  function renamed(text: string, name: string): string | undefined {
    const [document, position] = at(text);
    const result = rename(document, position, name);
    return result instanceof ResponseError ? result.message : result && edited(document, result[0].edits);
  }

  test('changes every use and no comment', () => {
    const text = renamed('persistent ¦x; line x; /* x */ thread t { x := 1; } invariant x;', 'line')!;
    expect(text).toBe('persistent line; line line; /* x */ thread t { line := 1; } invariant line;');
    expect(compileText(text).findings).toEqual([]);
  });

  test.each([
    ['persistent ¦x;', 'while', 'not a valid name'],
    ['persistent ¦x;', 'a b', 'not a valid name'],
    ['persistent ¦x; thread t { let r := 1; x := r; }', 'r', 'clash'],
    ['persistent x; proc ¦p(v) {} thread t { flush(x); }', 'flush', 'clash'],
    ['persistent ¦x, y;', 'y', 'already the name'],
    [
      'struct A { ¦f } struct B { f } persistent a: A, b: B; proc p(ref n) { n.f := 1; } thread t { p(a); p(b); }',
      'g',
      "no field 'g'",
    ],
    ['persistent ¦x; thread t { x := }', 'y', 'syntax errors'],
  ])('refuses to rename in %s to %s', (text, name, reason) => expect(renamed(text, name)).toContain(reason));

  test('does not offer to rename a built-in', () => {
    expect(prepareRename(...at('thread t { ¦sfence; }'))).toBeUndefined();
    expect(prepareRename(...at('thread ¦t {}'))).toEqual({
      start: { line: 0, character: 7 },
      end: { line: 0, character: 8 },
    });
  });
});

describe('hover', () => {
  test.each([
    ['thread t { ¦clwb(data); }', '`clwb(place)`: Weak flush'],
    ['model ¦psc;', 'no store buffers'],
    ['option ¦eadr;', 'Caches are persistent'],
    ['thread t { fence(¦acq); }', 'Acquire'],
    ['¦invariant data;', 'every state that a crash can leave'],
    ['persistent line; invariant ¦line;', '`persistent line`: a shared cell.'],
    [
      '// Frees *all*\n// <b>nodes</b>.\nproc free(n) {} thread t { ¦free(1); }',
      '`proc free(n)`: a proc.\n\nFrees \\*all\\* ',
    ],
  ])('%s', (text, markdown) => {
    const hover = explainAt(...at(PRELUDE + text))?.markdown;
    expect(hover).toContain(markdown);
    expect(hover).not.toContain('<b>');
  });

  test('tells shared variables from other names', () => {
    expect(sharedPlaceAt(...at(`${PRELUDE}invariant po¦ol[0].val;`))?.path).toEqual(['pool', '0', 'val']);
    expect(sharedPlaceAt(...at(`${PRELUDE}thread t { let data := 0; ¦data := 1; }`))).toBeUndefined();
  });
});

test('the outline lists declarations with their parts', () => {
  const symbols = flatOutline(textOf(`${PRELUDE}recovery {} invariant ok: 1; crash allow data;`));
  expect(symbols.map(({ name, containerName }) => (containerName ? `${containerName}.${name}` : name)).join()).toBe(
    'N,Node,Node.val,Node.next,pool,data,mutex,big,put,Stack,recovery,ok,crash allow data',
  );
});

test('blocks and comments fold', () => {
  const text = '// a\n// b\nthread t { // c\n  // d\n  if (1) {\n    skip;\n  } else { skip; }\n}\n/*\n*/';
  const ranges = foldingRanges(textOf(text)).map(
    ({ startLine, endLine, kind = '' }) => `${startLine}-${endLine}${kind}`,
  );
  expect(ranges).toEqual(['0-1comment', '2-6', '4-5', '8-9comment']);
});

test('semantic tokens say what each name is', () => {
  const text = 'persistent x; volatile m; const N = 1; proc p(v) { flush(x); m := v + N; }';
  const { data } = semanticTokens(textOf(text));
  const tokens: string[] = [];
  for (let [index, start] = [0, 0]; index < data.length; index += 5) {
    const [, step, length, type, bits] = data.slice(index);
    const modifiers = SEMANTIC_LEGEND.tokenModifiers.filter((_, bit) => bits & (1 << bit));
    start += step;
    tokens.push([text.slice(start, start + length), SEMANTIC_LEGEND.tokenTypes[type], ...modifiers].join(' '));
  }
  expect(tokens.slice(4)).toEqual([
    'v parameter declaration',
    'flush function defaultLibrary',
    'x property static',
    'm property',
    'v parameter',
    'N variable readonly',
  ]);
});

test('formatting edits only the white space that changes', () => {
  const document = textOf('thread t { // c  \r\nx:= 1;\r\n}');
  const edits = formattingEdits(document.document)!;
  expect(edited(document, edits)).toBe(format(document.document.getText()).text);
  expect(edits.map(({ newText }) => newText)).toEqual(['\r\n  ', ' ', '\r\n']);
});
