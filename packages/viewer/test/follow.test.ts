import { LineIndex } from '@afterimage/core';
import { expect, test } from 'vitest';
import { followSpan } from '@afterimage/viewer';

const BEFORE = 'x := 1;\n sfence;\ny := 1;\n sfence;\n';

/** The later text, with brackets where the last occurrence of `piece` has gone. */
function followed(piece: string, after: string): string {
  const at = BEFORE.lastIndexOf(piece);
  const { start, end } = followSpan(new LineIndex(BEFORE).span(at, at + piece.length), BEFORE, after);
  return `${after.slice(0, start)}[${after.slice(start, end)}]${after.slice(end)}`;
}

test('a span follows its line, also among equal ones', () => {
  expect(followed('y := 1;', 'x := 1;\nflush(x);\n sfence;\ny := 1;')).toBe('x := 1;\nflush(x);\n sfence;\n[y := 1;]');
  expect(followed('sfence;', `\n\n${BEFORE}`)).toBe('\n\nx := 1;\n sfence;\ny := 1;\n [sfence;]\n');
});

test('a span whose line is gone selects nothing', () => {
  expect(followed('y := 1;', 'x := 1;\n sfence;\nz := 2;')).toBe('x := 1;\n sfence;\n[]z := 2;');
});
