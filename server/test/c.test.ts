/** C and C++ in the editor, as far as that needs no clang. c.e2e.ts has the rest. */
import { singleSource } from '@afterimage/core';
import { expect, test } from 'vitest';
import { C_FILES, CORRECT } from '../../test-support/editor-programs.js';
import { buildProduct } from '../../test-support/product.js';
import { cOutline } from '../src/c/outline.js';
import { Editor, FULL_CLIENT } from './editor.js';

const dist = await buildProduct();

const areAlike = (a: string, b: string): boolean =>
  cOutline(singleSource(a, 'a.c')).meaning === cOutline(singleSource(b, 'a.c')).meaning;

test.each([
  ['int f(void){return a+b;}', '// Adds.\nint f( void )\n{\n\treturn a /* ! */ + b;\n}\n'],
  ['#define A 1\nx;', '  #define A   1 // One.\r\n\r\nx;'],
  ['#define A \\\n  f(x)\ny;', '#define A \\\n      f(x)\n y ;'],
  ['x;', '// afterimage: ignore race\nx;'],
])('%j and %j differ only in comments and layout', (a, b) => expect(areAlike(a, b)).toBe(true));

test.each([
  ['a+ +b', 'a++b'],
  ['a / *p; /**/', 'a /*p; /**/'],
  ['"a b"', '"a  b"'],
  ['L"a"', 'L "a"'],
  ['f("//", a)', 'f("//", b)'],
  ['f(\'"\', a) // "', 'f(\'"\', b) // "'],
  ['R"(" // a\n)"', 'R"(" // b\n)"'],
  ['0xe+1', '0xe + 1'],
  ['#define F(x) x', '#define F (x) x'],
  ['#define A 1\n+ 2', '#define A 1 + 2'],
  ['x;\n#if 0\n#endif', 'x; #if 0\n#endif'],
  ['// a\nx;', '// a\\\nx;'],
  ['a\\\nb', 'a\\\n b'],
  ['#include <a//b.h>', '#include <a//c.h>'],
  ['// afterimage: crashes = 1\nx;', '// afterimage: crashes = 2\nx;'],
  ['x = __LINE__;', '\nx = __LINE__;'],
  ['#define S(x) #x\nS(a+b)', '#define S(x) #x\nS(a + b)'],
])('%j and %j may be two programs', (a, b) => expect(areAlike(a, b)).toBe(false));

test('an ordinary C file gets nothing, and without clang there is one message and no squiggle', async () => {
  const editor = await Editor.start(dist, {
    settings: { clang: '/no/such/clang' },
  });
  const plain = editor.open('plain.c', C_FILES['plain.c'], 'c');
  const library = editor.open('library.c', 'int x; // afterimage: ignore race', 'c');
  const harnesses = ['a.c', 'b.cpp'].map((name) => editor.open(name, C_FILES['harness.c'], 'c'));
  plain.save();
  harnesses[0].save();
  await editor.open('a.pmem', CORRECT).becomes('holds');
  for (const harness of harnesses) {
    expect(await harness.becomes('unchecked')).toMatchObject({
      summary: 'needs clang',
      notes: [expect.stringContaining('/no/such/clang')],
    });
    expect(harness.diagnostics).toEqual([]);
  }
  expect(editor.sent('window/showMessage')).toHaveLength(1);
  expect([plain.publications, library.publications, await plain.hover('main'), await plain.lenses()]).toEqual([
    [],
    [],
    undefined,
    [],
  ]);
  expect(
    await harnesses[0].request('textDocument/formatting', {
      options: { tabSize: 2, insertSpaces: true },
    }),
  ).toBeNull();
});

test('in Restricted Mode no C file is compiled, not even for the panel, and the status says why', async () => {
  const capabilities = {
    ...FULL_CLIENT,
    experimental: { afterimagePanel: true, afterimageRestricted: true },
  };
  const editor = await Editor.start(dist, { capabilities });
  const harness = editor.open('harness.c', C_FILES['harness.c'], 'c');
  await editor.execute('afterimage.server.check', harness.uri);
  expect(await harness.becomes('unchecked')).toMatchObject({
    summary: expect.stringContaining('Restricted Mode'),
  });
  const text = await editor.request('afterimage/document', {
    uri: harness.uri,
  });
  const asked = editor.request('afterimage/ask', {
    uri: harness.uri,
    text,
    request: { method: 'models', params: {} },
  });
  await expect(asked).rejects.toThrow('Trust the folder');
});
