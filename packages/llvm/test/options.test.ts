import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { optsIn, readCOptions, sortFlags, splitWords } from '../src/options/index.js';

const lines = (...options: string[]) => options.map((option) => `// afterimage: ${option}\r\n`).join('');

/** Each error as the text that it marks, and its message. */
function errorsOf(text: string, overrides = {}) {
  return readCOptions(text, overrides).findings.map(({ span, message }) => [text.slice(span.start, span.end), message]);
}

describe('options', () => {
  test('have their defaults', () =>
    expect(readCOptions('int main(void) {}')).toMatchObject({
      options: { crashes: 1, orderedLines: true, eadr: false, copyOrder: 'any', args: [], files: [] },
      findings: [],
    }));

  test('are read from their lines, and lists add up', () => {
    const text = lines(
      'crashes=2',
      'ordered_lines = false ',
      'model = pex86',
      `args = a.db "two words" it\\'s ''`,
      'files = pool.img:8M',
      'files = c:/d:100',
      'sources = a.c',
      'flags = -Iparts -D N=3 -Wall',
      'flags = -O2',
    );
    expect(readCOptions(text)).toMatchObject({
      findings: [],
      options: {
        crashes: 2,
        orderedLines: false,
        model: 'pex86',
        args: ['a.db', 'two words', "it's", ''],
        files: [
          { name: 'pool.img', size: 8 << 20 },
          { name: 'c:/d', size: 100 },
        ],
        sources: [{ path: 'a.c', span: { line: 7, column: 26 } }],
        flags: [{ name: '-I', path: 'parts' }, { name: '-DN=3' }, { name: '-O2' }],
      },
    });
  });

  test('an override replaces all the lines of its name, even a bad one', () =>
    expect(readCOptions(lines('flags = -DA', 'flags = -Xclang'), { flags: '-DB' })).toMatchObject({
      options: { flags: [{ name: '-DB' }] },
      findings: [],
    }));

  test('are not found in literals, in block comments or in other directives', () => {
    const hidden = ['"// afterimage: x = 1"', '/*\n// afterimage: x = 1\n*/', 'R"a(\n// afterimage: x = 1\n)a"'];
    const text = `${hidden.join(';\n')}\n// afterimage: ignore leak\nchar c = '"'; int n = 1'0; // afterimage: unroll = 3`;
    expect(readCOptions(text)).toMatchObject({ options: { unroll: 3 }, findings: [] });
  });

  test.each([
    ['crahses = 2', 'crahses', "Did you mean 'crashes'?"],
    ['constructor = 2', 'constructor', 'no option'],
    ['eadr', 'eadr', 'eadr = VALUE'],
    ['eadr = yes', 'yes', "'true' or 'false'"],
    ['crashes = -1', '-1', 'whole number'],
    ['model = rc11', 'rc11', "'px86'"],
    ['args = a "b', '"', 'never closed'],
    ['files = a:1K pool', 'pool', 'with its size'],
    ['spec = a b', 'a b', 'one'],
    ['flags = -DA -fplugin=x.so', '-fplugin=x.so', 'not passed to clang'],
  ])("'%s' is an error at '%s'", (option, marked, message) =>
    expect(errorsOf(`int x;\n${lines(option)}`)).toEqual([[marked, expect.stringContaining(message)]]),
  );

  test('a second value is an error, and so is a bad override', () =>
    expect(errorsOf(lines('unroll = 1', 'unroll = 2'), { eadr: '1' })).toEqual([
      ['unroll', "The option 'unroll' is set twice."],
      ['', expect.stringContaining("In 'eadr = 1'")],
    ]));

  test('any text gives errors that lie within it', () => {
    const piece = fc.constantFrom(
      '// afterimage:',
      ' flags',
      ' files',
      '=',
      '"',
      "'",
      '\\',
      '\n',
      '/*',
      '-I',
      ' ',
      'R"(',
      'é',
    );
    fc.assert(
      fc.property(fc.array(piece, { maxLength: 20 }), (pieces) => {
        const text = pieces.join('');
        return readCOptions(text).findings.every(({ span }) => span.start <= span.end && span.end <= text.length);
      }),
    );
  });
});

describe('flags', () => {
  test.each([
    ...[
      '-Xclang',
      '-fplugin=a.so',
      '-fpass-plugin=a.so',
      '-mllvm',
      '-o',
      '-oout',
      '-MF',
      '-MD',
      '-MJ',
      '@flags',
      '-B.',
    ],
    ...['-Wl,-x', '-Wp,-MD,out', '-Wa,-x', '--config=a', '-save-temps', '-fmodules', '-include-pch', '-ftime-trace'],
    ...['-m32', '--target=arm', '-ivfsoverlay', 'other.c', '-I', '-D', '-D@x', '-DA=\n#include "x"', '-march=a,b'],
  ])('%j is refused', (flag) => expect(sortFlags([flag])).toEqual({ allowed: [], refused: [0] }));

  test('the argument of a refused flag goes with it, and that of a path is never a flag', () =>
    expect(sortFlags(['-Xclang', '-DA', '-isystem', '-Xclang', '-march=native'])).toEqual({
      allowed: [{ name: '-isystem', path: '-Xclang' }, { name: '-march=cascadelake' }],
      refused: [0],
    }));
});

test('quoting any words and splitting them gives them back', () =>
  fc.assert(
    fc.property(fc.array(fc.string()), (words) => {
      const split = splitWords(words.map((word) => `'${word.replaceAll("'", "'\\''")}'`).join(' '));
      expect(split).toMatchObject(words.map((text) => ({ text })));
    }),
  ));

test('a file opts in by the header or by an option', () => {
  const texts = ['# include "afterimage.h"', '// afterimage: crashes = 2', '#include <stdio.h> /* not afterimage.h */'];
  expect(texts.map(optsIn)).toEqual([true, true, false]);
});
