import { createLangiumParser, type LangiumCoreServices, type LangiumParser } from 'langium';
import { PmemAstReflection, type SourceFile } from '../generated/ast.js';
import { PmemGrammar } from '../generated/grammar.js';
import { parserConfig, PmemLanguageMetaData } from '../generated/module.js';
import type { Problem } from '../problem.js';
import { PmemLexer } from './lexer.js';
import { LazyLookahead } from './lookahead.js';
import { expectationProvider, syntaxProblems } from './messages.js';
import { refuseNesting, refuseText } from './refusals.js';
import { scan, type Token } from './tokens.js';

export interface Parsed {
  /** Absent if the text was refused. If there are problems, any part of any node may be missing. */
  file?: SourceFile;
  tokens: Token[];
  problems: Problem[];
}

let parser: LangiumParser | undefined;

export function parse(text: string): Parsed {
  const unreadable = refuseText(text);
  if (unreadable) return { tokens: [], problems: [unreadable] };
  const tokens = scan(text);
  const tooDeep = refuseNesting(tokens);
  if (tooDeep) return { tokens, problems: [tooDeep] };

  // A parser that throws is left in disorder, so it is put back only if it returns.
  const borrowed = parser ?? createParser();
  parser = undefined;
  const { value, parserErrors } = borrowed.parse<SourceFile>(text);
  parser = borrowed;
  return { file: value, tokens, problems: syntaxProblems(tokens, parserErrors) };
}

/** Gives the parser just the services that it uses. The grammar has no cross-references, so there is no linker. */
function createParser(): LangiumParser {
  const grammar = PmemGrammar();
  const services = {
    Grammar: grammar,
    LanguageMetaData: PmemLanguageMetaData,
    parser: {
      Lexer: new PmemLexer(grammar),
      ParserConfig: { ...parserConfig, lookaheadStrategy: new LazyLookahead(parserConfig) },
      ParserErrorMessageProvider: expectationProvider,
      ValueConverter: { convert: (text: string) => text },
    },
    references: {},
    shared: { AstReflection: new PmemAstReflection(), profilers: {} },
  };
  return createLangiumParser(services as unknown as LangiumCoreServices);
}
