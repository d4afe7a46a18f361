import { readFileSync } from 'node:fs';
import { withCommas } from '@afterimage/core';
import { format, LIMITS } from '@afterimage/language';
import { BUILTINS, OPTIONS } from '@afterimage/language/analysis';
import { MODEL_NAMES } from '@afterimage/models';
import { expect, test } from 'vitest';
import { compileText } from '../../../test-support/compile.js';

const page = readFileSync(new URL('../../../docs/language.md', import.meta.url), 'utf8');

test('the programs of the reference compile, and are formatted', () => {
  const programs = [...page.matchAll(/```pmem\n([^`]*)```/g)].map(([, text]) => text);
  expect(programs.length).toBeGreaterThan(0);
  expect(programs.flatMap((text) => compileText(text).findings)).toEqual([]);
  expect(programs.map((text) => format(text).text)).toEqual(programs);
});

test('the reference names every built-in, option and model', () => {
  const names = [...Object.keys(BUILTINS), ...[...OPTIONS.keys()].map((name) => `option ${name}`), ...MODEL_NAMES];
  expect(names.filter((name) => !new RegExp(`\`${name}\\b`).test(page))).toEqual([]);
});

test('the reference gives the limits as they are', () => {
  const listed = page.slice(page.indexOf('## Limits')).match(/(?<=\| )[\d,]+(?= *\|)/g);
  expect(listed).toEqual(Object.values(LIMITS).map(withCommas));
});
