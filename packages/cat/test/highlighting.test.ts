import { readFileSync } from 'node:fs';
import { AstUtils, GrammarAST } from 'langium';
import { expect, test } from 'vitest';
import { CatGrammar } from '../src/generated/grammar.js';
import { BASES, CHOSEN } from '../src/library/built-ins.js';
import { KEYWORDS } from '../src/syntax/tokens.js';

const { patterns } = JSON.parse(
  readFileSync(new URL('../../../syntaxes/cat.tmLanguage.json', import.meta.url), 'utf8'),
);

const scopeOf = (word: string): string =>
  patterns.find(({ match }: { match?: string }) => match && new RegExp(`^(?:${match})$`).test(word)).name.split('.')[0];

test('the scanner knows the words of the grammar', () => {
  const keywords = AstUtils.streamAllContents(CatGrammar()).filter(GrammarAST.isKeyword);
  expect(new Set(keywords.map(({ value }) => value).filter((value) => /^[a-z]/.test(value)))).toEqual(KEYWORDS);
});

test('keywords and built-in names are highlighted, but not names that start like them', () => {
  for (const word of KEYWORDS) expect(scopeOf(word), word).toMatch(/keyword|storage/);
  for (const name of [...BASES.keys(), ...CHOSEN.keys()]) expect(scopeOf(name), name).toBe('support');
  expect(['let-in', 'po.x', 'Wide'].map(scopeOf)).toEqual(['variable', 'variable', 'variable']);
});
