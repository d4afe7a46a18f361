import { applyEdits, singleSource } from '@afterimage/core';
import { format } from '@afterimage/language';
import { analyze, scan } from '@afterimage/language/analysis';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compileText, programOf } from '../../../test-support/compile.js';
import { fuzzing } from '../../../test-support/fuzz.js';
import { randomPrograms } from './random-programs.js';
import { trace, withoutSpans } from './run.js';
import { damagedTexts, validTexts } from './samples.js';

test('lowered code makes the same accesses as a direct reading of the source', () => {
  fc.assert(
    fc.property(randomPrograms, ({ text, run }) => {
      expect(trace(text), text).toEqual(run());
    }),
    fuzzing(150),
  );
});

test('any text gives a program, or findings of one line each that lie in the text', () => {
  fc.assert(
    fc.property(fc.oneof({ arbitrary: damagedTexts, weight: 9 }, fc.string({ unit: 'binary' })), (text) => {
      const { program, findings } = compileText(text);
      expect(analyze(singleSource(text)).files[0].problems.length > 0 && program !== undefined).toBe(false);
      expect(findings.some(({ severity }) => severity === 'error')).toBe(program === undefined);
      for (const { span, message, fixes = [] } of findings) {
        expect(message).toMatch(/^[^\r\n]+[.?]$/);
        expect(message).not.toMatch(/undefined|NaN|\[object/);
        expect(span.start >= 0 && span.start <= span.end && span.end <= text.length).toBe(true);
        for (const { edits } of fixes) expect(applyEdits(text, edits)).not.toBe(text);
      }
    }),
    fuzzing(250),
  );
});

const SPACES = [' ', ' ', ' ', '\t ', '\n', '\n\n\n  ', ' /* c */ ', ' // c  \n', '\n/* a\n b */\n', '\u00a0'];

const scrambledTexts = fc
  .tuple(
    validTexts,
    fc.array(fc.constantFrom(...SPACES), { minLength: 1, maxLength: 23 }),
    fc.constantFrom('\n', '\r\n', '\r'),
  )
  .map(([text, spaces, newline]) =>
    scan(text)
      .map((token, index) => token.text + (token.kind === 'comment' ? '\n' : spaces[index % spaces.length]))
      .join('')
      .replace(/\r?\n/g, newline),
  );

test('formatting is idempotent, and keeps the meaning, the comments and the line endings', () => {
  const tokensOf = (text: string): string[] => scan(text).map((token) => token.text.trimEnd());
  const endingsOf = (text: string): Set<string> => new Set(text.match(/\r\n?|\n/g) ?? ['\n']);
  fc.assert(
    fc.property(scrambledTexts, (text) => {
      const formatted = format(text).text!;
      expect(format(formatted).text).toBe(formatted);
      expect(tokensOf(formatted)).toEqual(tokensOf(text));
      expect(endingsOf(formatted)).toEqual(endingsOf(text));
      expect(withoutSpans(programOf(formatted))).toEqual(withoutSpans(programOf(text)));
    }),
    fuzzing(30),
  );
});
