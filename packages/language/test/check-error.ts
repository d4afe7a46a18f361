import { applyEdits, type CompileOptions } from '@afterimage/core';
import { expect } from 'vitest';
import { compileText } from '../../../test-support/compile.js';

/** The findings of a text must lie exactly between « and », and each must say `message`. */
export function checkError(marked: string, message: string, options?: CompileOptions): void {
  const text = marked.replace(/[«»]/g, '');
  const { program, findings } = compileText(text, options);
  const marks = findings.flatMap(({ span: { start, end } }) => [
    { start, end: start, text: '«' },
    { start: end, end, text: '»' },
  ]);
  expect([applyEdits(text, marks), ...findings.map((each) => each.message)]).toEqual([
    marked,
    ...findings.map(() => expect.stringContaining(message)),
  ]);
  expect(program).toBeUndefined();
}
