import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { LineIndex } from '@afterimage/core';
import { afterEach, expect, test, vi } from 'vitest';
import { excerpt } from '../src/output/excerpt.js';
import { OutputChannel, styled, type StyledLine } from '../src/output/terminal.js';

afterEach(() => {
  vi.restoreAllMocks();
  syncBuiltinESMExports();
  vi.unstubAllEnvs();
});

function onTerminal(line: StyledLine, noColor: string): string {
  let written = '';
  vi.spyOn(fs, 'fstatSync').mockReturnValue({ isCharacterDevice: () => true } as never);
  syncBuiltinESMExports();
  vi.stubEnv('TERM', 'xterm');
  vi.stubEnv('NO_COLOR', noColor);
  vi.spyOn(process, 'stdout', 'get').mockReturnValue({
    isTTY: true,
    write: (text: string) => (written += text),
  } as never);
  new OutputChannel(1).line(line);
  return written;
}

test('a terminal gets colour unless NO_COLOR is set, and never an escape from the text', () => {
  const line = [styled('red', 'a\x1b[0m'), 'b\r\n'];
  expect(onTerminal(line, '')).toBe('\x1b[31ma\\u{1b}[0m\x1b[0mb\\u{d}\\u{a}\n');
  expect(onTerminal(line, '1')).toBe('a\\u{1b}[0mb\\u{d}\\u{a}\n');
});

function underlined(text: string, word: string): string[] {
  const lines = new LineIndex(text);
  const start = text.indexOf(word);
  return excerpt(lines, lines.span(start, start + word.length), 'red').map((line) =>
    [...line]
      .slice(1)
      .map((part) => (typeof part === 'string' ? part : part.text))
      .join(''),
  );
}

test('carets stand under their word after tabs, wide and astral letters', () => {
  expect(underlined('\t数据 := 𝑥 + y;', 'y')).toEqual(['    数据 := 𝑥 + y;', `${' '.repeat(16)}^`]);
});

test('a long line is cut to the neighbourhood of the span', () => {
  const [text, carets] = underlined(`${'a'.repeat(5000)} here ${'b'.repeat(5000)}`, 'here');
  expect(text.length).toBeLessThan(250);
  expect(carets).toBe(`${' '.repeat(text.indexOf('here'))}^^^^`);
});
