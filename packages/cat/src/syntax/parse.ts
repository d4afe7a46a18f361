import { LineIndex } from '@afterimage/core';
import { ExtentBuilder, lazyLookahead } from '@afterimage/core/parsing';
import {
  createToken,
  type IParserErrorMessageProvider,
  type IToken,
  LLkLookaheadStrategy,
  type TokenTypeDictionary,
} from 'chevrotain';
import { type AstNode, createLangiumParser, type LangiumCoreServices, type LangiumParser } from 'langium';
import { CatAstReflection, type ModelFile } from '../generated/ast.js';
import { CatGrammar } from '../generated/grammar.js';
import { CatLanguageMetaData, parserConfig } from '../generated/module.js';
import { type CatToken, KEYWORDS, scan, UNREADABLE } from './tokens.js';
import { CatError, type CatFile, type Extent } from './tree.js';

const MOST_CHARACTERS = 2 ** 20;
const MOST_BRACKETS = 64;
const MOST_LEVELS = 400;

let idle: ModelParser | undefined;

/** Throws the first `CatError`. `home` goes into every extent. */
export function parseCat(text: string, home: Pick<Extent, 'file' | 'inLibrary'>): CatFile {
  const lines = new LineIndex(text);
  const extent = (start: number, end: number): Extent => {
    const line = lines.lineAt(start);
    return { ...home, start, end, line, column: start - lines.lineStart(line) + 1 };
  };
  if (text.length > MOST_CHARACTERS)
    throw new CatError(extent(0, 0), `A model file may have at most ${MOST_CHARACTERS} characters.`, 'limit');
  const tokens = scan(text);
  const last = tokens.at(-1);
  if (last?.kind === UNREADABLE) throw new CatError(extent(last.start, last.start + 1), last.text, 'syntax');
  const tooDeep = (start: number): CatError =>
    new CatError(extent(start, start + 1), 'This is nested too deeply to be read.', 'limit');
  let depth = 0;
  for (const { text: symbol, start } of tokens)
    if ((depth += +'([{'.includes(symbol) - +')]}'.includes(symbol)) > MOST_BRACKETS) throw tooDeep(start);

  // A parser whose stack has overflowed is left in disorder, so it is put back only if it returns.
  const parser = idle ?? new ModelParser();
  idle = undefined;
  let result;
  try {
    result = parser.parse(text, tokens);
  } catch {
    throw tooDeep(parser.offset);
  }
  idle = parser;
  const [error] = result.parserErrors;
  if (error) {
    const { startOffset, image } = error.token;
    const end = text.trimEnd().length;
    const at = image === '' ? extent(end, end) : extent(startOffset, startOffset + image.length);
    const found = image === '' ? 'the end of the file' : image.startsWith('"') ? 'a string' : `'${image.slice(0, 40)}'`;
    throw new CatError(at, `Expected ${error.message}, but found ${found}.`, 'syntax');
  }

  function plain(part: unknown, level: number, outer: number): unknown {
    if (Array.isArray(part)) return part.map((item) => plain(item, level, outer));
    if (typeof part !== 'object' || part === null) return part;
    if (level > MOST_LEVELS) throw tooDeep(outer);
    const { $type, $cstNode } = part as AstNode;
    const { offset = 0, end = 0 } = tokens.length > 0 && $cstNode ? $cstNode : {};
    const node: Record<string, unknown> = { $type, at: extent(offset, end) };
    for (const [key, value] of Object.entries(part))
      if (!key.startsWith('$')) node[key] = plain(value, level + 1, offset);
    return node;
  }
  return plain(result.value, 0, 0) as CatFile;
}

const SYMBOLS = '( ) { } [ ] _ 0 | || & && * ~ + ++ ^ -1 ? = ; , ->'.split(' ');
const TERMINALS = {
  NAME: 'a name',
  TAG: 'a tag',
  STRING: 'a string',
  TIMES: "'*'",
  OPEN_VARIANTS: "'('",
  WITHOUT: "'\\'",
};

/** What is missing where none of a rule's alternatives fits. */
const EXPECTED: [rule: RegExp, what: string][] = [
  [/^(Binder|Pattern|Parameter)/, 'a name'],
  [/^Check/, "'acyclic', 'irreflexive' or 'empty'"],
  [/^OneVariant/, 'a variant in quotes'],
  [/^Comparison/, "'=', 'subset' or 'in'"],
  [/^(Tag)?Case/, 'a pattern'],
];

const expectedIn = ({ ruleName }: { ruleName: string }): string =>
  EXPECTED.find(([rule]) => rule.test(ruleName))?.[1] ?? 'an expression';

const expectations: IParserErrorMessageProvider = {
  buildMismatchTokenMessage: ({ expected }) => expected.LABEL!,
  buildNotAllInputParsedMessage: () => "a statement such as 'let' or 'acyclic'",
  buildNoViableAltMessage: expectedIn,
  buildEarlyExitMessage: expectedIn,
};

/** Langium's parser with just the services that it uses, fed from `scan`. */
class ModelParser {
  private readonly langium: LangiumParser;
  private readonly types: TokenTypeDictionary = {};
  private input: IToken[] = [];
  private readonly extents = new ExtentBuilder();

  constructor() {
    const words = [...KEYWORDS, ...SYMBOLS].map((name) => [name, `'${name}'`]);
    for (const [name, label] of [...words, ...Object.entries(TERMINALS)])
      this.types[name] = createToken({ name, label });
    const convert = (text: string): string => (text.startsWith('"') ? text.slice(1, -1) : text);
    const services = {
      Grammar: CatGrammar(),
      LanguageMetaData: CatLanguageMetaData,
      parser: {
        Lexer: { definition: this.types, tokenize: () => ({ tokens: this.input, hidden: [], errors: [] }) },
        ParserConfig: { ...parserConfig, lookaheadStrategy: lazyLookahead(new LLkLookaheadStrategy(parserConfig)) },
        ParserErrorMessageProvider: expectations,
        ValueConverter: { convert },
      },
      references: {},
      shared: { AstReflection: new CatAstReflection(), profilers: {} },
    };
    this.langium = createLangiumParser(services as unknown as LangiumCoreServices);
    Object.assign(this.langium, { nodeBuilder: this.extents });
  }

  /** How far the parser has come. */
  get offset(): number {
    return this.extents.end;
  }

  parse(text: string, tokens: readonly CatToken[]): ReturnType<typeof this.langium.parse<ModelFile>> {
    this.input = tokens.map(({ kind, text: image, start }) => {
      const tokenType = this.types[kind];
      const endOffset = start + image.length - 1;
      return { image, startOffset: start, endOffset, tokenType, tokenTypeIdx: tokenType.tokenTypeIdx! };
    });
    return this.langium.parse<ModelFile>(text);
  }
}
