import { MAIN_FILE } from '@afterimage/core';
import { ExtentBuilder, lazyLookahead } from '@afterimage/core/parsing';
import type { IToken } from 'chevrotain';
import { createLangiumParser, type LangiumCoreServices, type LangiumParser, type ParseResult } from 'langium';
import { PmemAstReflection, type SourceFile } from '../generated/ast.js';
import { PmemGrammar } from '../generated/grammar.js';
import { parserConfig, PmemLanguageMetaData } from '../generated/module.js';
import { Problem } from '../problem.js';
import { PmemLexer } from './lexer.js';
import { OnDemandLookahead } from './lookahead.js';
import { expectationProvider, syntaxProblems } from './messages.js';
import { refuseNesting, refuseText } from './size-limits.js';
import { scan, type PmemToken } from './tokens.js';
import type { TextOrigin, TreeRoot } from './tree.js';

export interface Parsed {
  /** Absent if the text was refused. If there are problems, any part of any node may be missing. */
  file?: SourceFile;
  tokens: PmemToken[];
  problems: Problem[];
}

let parser: PmemParser | undefined;

/** A parser that can recover from errors takes longer to build, so the first error pays for it. */
let hasMetErrors = false;

export function parse(text: string, origin: TextOrigin = { kind: 'file', file: MAIN_FILE, path: '' }): Parsed {
  const unreadable = refuseText(text);
  if (unreadable) return { tokens: [], problems: [unreadable] };
  const tokens = scan(text);
  const tooDeep = refuseNesting(tokens);
  if (tooDeep) return { tokens, problems: [tooDeep] };
  try {
    const { value, parserErrors } = parseTokens(text, origin, tokens);
    return { file: value, tokens, problems: syntaxProblems(text, tokens, parserErrors) };
  } catch (thrown) {
    // Langium turns an overflow of the stack into one of several errors, so the text must tell that it was one.
    const overflow = refuseNesting(tokens, SAFE_NESTING);
    if (!overflow) throw thrown;
    return { tokens, problems: [new Problem(overflow.at, 'This is nested too deeply to be read.', 'limit')] };
  }
}

/** The parser's stack holds so many levels of anything. A call takes four times the room of a parenthesis. */
const SAFE_NESTING = 30;

/** Recovering from an error takes time in proportion to the errors so far, so only so many are read. */
const MOST_ERRORS = 200;

function parseTokens(text: string, origin: TextOrigin, tokens: readonly PmemToken[]): ParseResult<SourceFile> {
  // A parser that throws is left in disorder, so it is put back only if it returns.
  const borrowed = parser ?? new PmemParser(hasMetErrors);
  parser = undefined;
  try {
    const result = borrowed.parse(text, origin, tokens, hasMetErrors ? MOST_ERRORS : Infinity);
    if (!hasMetErrors && result.parserErrors.length > 0) {
      hasMetErrors = true;
      return parseTokens(text, origin, tokens);
    }
    parser = borrowed;
    return result;
  } catch (thrown) {
    if (!(thrown instanceof TooManyErrors)) throw thrown;
    return new PmemParser(true).parse(
      text,
      origin,
      tokens.filter(({ start }) => start < thrown.offset),
      Infinity,
    );
  }
}

class TooManyErrors {
  constructor(readonly offset: number) {}
}

/** Langium's parser with just the services that it uses. The grammar has no cross-references, so there is no linker. */
class PmemParser {
  private readonly lexer = new PmemLexer(PmemGrammar());
  private readonly extents = new ExtentBuilder();
  private readonly langium: LangiumParser;
  private errorsLeft = 0;

  constructor(recoveryEnabled: boolean) {
    const onError = ({ startOffset }: IToken): void => {
      if (!Number.isNaN(startOffset) && this.errorsLeft-- <= 0) throw new TooManyErrors(startOffset);
    };
    const services = {
      Grammar: PmemGrammar(),
      LanguageMetaData: PmemLanguageMetaData,
      parser: {
        Lexer: this.lexer,
        ParserConfig: {
          ...parserConfig,
          recoveryEnabled,
          lookaheadStrategy: lazyLookahead(new OnDemandLookahead(parserConfig)),
        },
        ParserErrorMessageProvider: expectationProvider(onError),
        ValueConverter: { convert: (text: string) => text },
      },
      references: {},
      shared: { AstReflection: new PmemAstReflection(), profilers: {} },
    };
    this.langium = createLangiumParser(services as unknown as LangiumCoreServices);
    Object.assign(this.langium, { nodeBuilder: this.extents });
  }

  parse(text: string, origin: TextOrigin, tokens: readonly PmemToken[], mostErrors: number): ParseResult<SourceFile> {
    this.errorsLeft = mostErrors;
    this.lexer.input = tokens;
    this.extents.root = { fullText: text, origin } satisfies TreeRoot;
    return this.langium.parse<SourceFile>(text);
  }
}
