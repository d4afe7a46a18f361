import { createToken, type IToken, type TokenType, type TokenTypeDictionary } from 'chevrotain';
import { AstUtils, type Grammar, GrammarAST, type Lexer, type LexerResult } from 'langium';
import { isCode, RESERVED_WORDS, type PmemToken } from './tokens.js';

/**
 * Feeds the parser from `scan`. Unlike Langium's own lexer, it lets keywords double as names and knows Unicode names
 * and operators. Tokens have offsets but no lines: `LineIndex` works those out.
 */
export class PmemLexer implements Lexer {
  readonly definition: TokenTypeDictionary;
  /** The tokens of the text that is about to be parsed. */
  input: readonly PmemToken[] = [];
  private readonly keywords = new Map<string, TokenType>();

  constructor(grammar: Grammar) {
    const [ID, NUMBER, STRING] = ['ID', 'NUMBER', 'STRING'].map((name) => createToken({ name }));
    for (const name of keywordsOf(grammar)) {
      const isSoft = /^\w/.test(name) && !RESERVED_WORDS.has(name);
      this.keywords.set(name, createToken({ name, categories: isSoft ? [ID] : [] }));
    }
    this.definition = { ...Object.fromEntries(this.keywords), ID, NUMBER, STRING };
  }

  tokenize(): LexerResult {
    const { ID, NUMBER, STRING } = this.definition;
    const tokens = this.input.filter(isCode).map(({ kind, text: image, start, end }, index, all): IToken => {
      // The parser cannot look past the end of `parallel {...}` to tell `and {` from `and := 1`.
      const isName = image === 'and' && all[index + 1]?.text !== '{';
      const tokenType =
        kind === 'number' ? NUMBER : kind === 'string' ? STRING : isName ? ID : (this.keywords.get(image) ?? ID);
      return { image, startOffset: start, endOffset: end - 1, tokenType, tokenTypeIdx: tokenType.tokenTypeIdx! };
    });
    return { tokens, hidden: [], errors: [] };
  }
}

/** Every word and symbol that the grammar spells out. */
export function keywordsOf(grammar: Grammar): Set<string> {
  return new Set(
    AstUtils.streamAllContents(grammar)
      .filter(GrammarAST.isKeyword)
      .map((keyword) => keyword.value),
  );
}
