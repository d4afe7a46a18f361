import { EOF, getLookaheadPaths, type IToken, LLkLookaheadStrategy, type TokenType } from 'chevrotain';
import { createLangiumParser, type LangiumCoreServices } from 'langium';
import { expect, test } from 'vitest';
import { PmemAstReflection } from '../src/generated/ast.js';
import { PmemGrammar } from '../src/generated/grammar.js';
import { parserConfig, PmemLanguageMetaData } from '../src/generated/module.js';
import { PmemLexer } from '../src/syntax/lexer.js';
import { OnDemandLookahead } from '../src/syntax/lookahead.js';

type Alternatives = Parameters<OnDemandLookahead['buildLookaheadForAlternation']>[0];

function alternationsOfGrammar(lexer: PmemLexer): Alternatives[] {
  const found: Alternatives[] = [];
  const lookaheadStrategy = Object.assign(new LLkLookaheadStrategy(parserConfig), {
    buildLookaheadForAlternation: (options: Alternatives) => (found.push(options), () => undefined),
  });
  createLangiumParser({
    Grammar: PmemGrammar(),
    LanguageMetaData: PmemLanguageMetaData,
    parser: { Lexer: lexer, ParserConfig: { ...parserConfig, lookaheadStrategy } },
    references: {},
    shared: { AstReflection: new PmemAstReflection(), profilers: {} },
  } as unknown as LangiumCoreServices);
  return found.filter(({ hasPredicates }) => !hasPredicates);
}

test("it chooses as Chevrotain does, on each of Chevrotain's paths with any one token replaced", () => {
  const lexer = new PmemLexer(PmemGrammar());
  const types = [...Object.values(lexer.definition), EOF];
  const differences: string[] = [];
  let longPaths = 0;
  for (const options of alternationsOfGrammar(lexer)) {
    const [ours, theirs] = [new OnDemandLookahead(parserConfig), new LLkLookaheadStrategy(parserConfig)].map((each) =>
      each.buildLookaheadForAlternation(options),
    );
    const compare = (next: TokenType[]): void => {
      const tokenOf = (tokenType: TokenType): Partial<IToken> => ({ tokenType, tokenTypeIdx: tokenType.tokenTypeIdx });
      const parser = { LA: (distance: number) => tokenOf(next[distance - 1] ?? EOF) };
      if (Reflect.apply(ours, parser, []) !== Reflect.apply(theirs, parser, []))
        differences.push(`${options.rule.name}: ${next.map(({ name }) => name).join(' ')}`);
    };
    const paths = getLookaheadPaths({ ...options, occurrence: options.prodOccurrence, prodType: 'Alternation' }).flat();
    longPaths += paths.filter(({ length }) => length === options.maxLookahead).length;
    for (const path of paths)
      for (let at = 0; at <= path.length; at++) for (const type of types) compare(path.toSpliced(at, 1, type));
  }
  expect(longPaths).toBeGreaterThan(0);
  expect(differences).toEqual([]);
});
