import { type Finding, LineIndex, singleSource } from '@afterimage/core';
import type { SourceFile } from './generated/ast.js';
import { SourceMap } from './source-map.js';
import { parse } from './syntax/parse.js';
import { isCode, newlineOf, type PmemToken } from './syntax/tokens.js';
import { extentOf, walkTree } from './syntax/tree.js';

/** The formatted text, or the syntax errors that prevent it. */
export type Formatted = { text: string; findings: [] } | { text?: undefined; findings: Finding[] };

/**
 * Changes only the white space between tokens. The author decides where long lines break and whether a block takes
 * one line; a block that takes more gets a line for each statement.
 */
export function format(text: string): Formatted {
  const { file, tokens, problems } = parse(text);
  if (!file || problems.length > 0) return { findings: new SourceMap(singleSource(text)).findings(problems) };
  const newline = newlineOf(text);
  const layout = new TokenSpacing(text, tokens, rolesIn(file));
  const pieces = [text.startsWith('\ufeff') ? '\ufeff' : ''];
  for (const [index, token] of tokens.entries()) {
    const written = text.slice(token.start, token.end);
    pieces.push(
      layout.spaceBefore(index).replaceAll('\n', newline),
      isLineComment(token) ? written.trimEnd() : written,
    );
  }
  return { text: pieces.join('') + (tokens.length > 0 ? newline : ''), findings: [] };
}

/** What the spelling of a token does not tell, by offset. */
interface Roles {
  nameEnds: Set<number>;
  unaryOperators: Set<number>;
  /** The colon of `?:` follows these. */
  firstArmEnds: Set<number>;
  fieldStarts: Set<number>;
}

function rolesIn(file: SourceFile): Roles {
  const roles: Roles = {
    nameEnds: new Set(),
    unaryOperators: new Set(),
    firstArmEnds: new Set(),
    fieldStarts: new Set(),
  };
  walkTree(file, (node) => {
    if (node.$type === 'Name') roles.nameEnds.add(extentOf(node).end);
    if (node.$type === 'Unary') roles.unaryOperators.add(extentOf(node).start);
    if (node.$type === 'Conditional') roles.firstArmEnds.add(extentOf(node.whenTrue).end);
    if ('fields' in node) for (const field of node.fields) roles.fieldStarts.add(extentOf(field).start);
  });
  return roles;
}

const INDENT = '  ';

const isLineComment = (token: PmemToken): boolean => token.text.startsWith('//');

const countBreaks = (text: string): number => text.match(/\r\n?|\n/g)?.length ?? 0;

/** Decides the space before each token. It must be asked in order. */
class TokenSpacing {
  /** For each open brace, whether its block takes several lines. */
  private readonly blocks: boolean[] = [];
  private brackets = 0;
  private lastCode?: PmemToken;
  private readonly tallBlocks = new Set<PmemToken>();
  /** For each token, the first one from there on that is not a comment. */
  private readonly nextCode: (PmemToken | undefined)[] = [];

  constructor(
    private readonly text: string,
    private readonly tokens: readonly PmemToken[],
    private readonly roles: Roles,
  ) {
    const lines = new LineIndex(text);
    const open: PmemToken[] = [];
    for (const token of tokens) {
      if (token.text === '{') open.push(token);
      const opener = token.text === '}' ? open.pop() : undefined;
      if (opener && lines.lineAt(opener.start) !== lines.lineAt(token.start)) this.tallBlocks.add(opener);
    }
    for (let index = tokens.length - 1; index >= 0; index--)
      this.nextCode[index] = isCode(tokens[index]) ? tokens[index] : this.nextCode[index + 1];
  }

  spaceBefore(index: number): string {
    const [previous, token] = [this.tokens[index - 1], this.tokens[index]];
    const isTall = this.blocks.at(-1) ?? true;
    if (token.text === '}') this.blocks.pop();
    if (token.text === ')' || token.text === ']') this.brackets--;
    const breaks = previous ? this.breaksBetween(previous, token, isTall) : 0;
    const space = !previous ? '' : breaks > 0 ? '\n'.repeat(breaks) + this.indent(index) : this.gap(previous, token);
    if (token.text === '{') this.blocks.push(this.tallBlocks.has(token));
    if (token.text === '(' || token.text === '[') this.brackets++;
    if (isCode(token)) this.lastCode = token;
    return space;
  }

  private breaksBetween(previous: PmemToken, token: PmemToken, isTall: boolean): number {
    const written = countBreaks(this.text.slice(previous.end, token.start));
    const kept = Math.min(written, previous.text === '{' || token.text === '}' ? 1 : 2);
    if (!isCode(token)) return kept;
    if (token.text === '}') return Number(isTall);
    if (!isCode(previous)) return kept;
    if (this.startsItem(token)) return isTall && previous.text !== ',' ? Math.max(kept, 1) : kept;
    return previous.text === '}' || ['{', ';', ','].includes(token.text) ? 0 : Math.min(kept, 1);
  }

  /** Whether a token starts a declaration, a statement or a field. */
  private startsItem({ text, start, end }: PmemToken): boolean {
    if (this.roles.fieldStarts.has(start)) return true;
    const before = this.lastCode?.text;
    if (before !== '}') return before === undefined || before === ';' || before === '{';
    return text !== 'else' && text !== ';' && (text !== 'and' || this.roles.nameEnds.has(end));
  }

  private indent(index: number): string {
    const { text } = this.tokens[index];
    const next = this.nextCode[index];
    const isFlush = !next || this.startsItem(next) || this.lastCode?.text === '}' || '{}'.includes(next.text);
    const continuation = text === ')' || text === ']' ? this.brackets : isFlush ? 0 : Math.max(1, this.brackets);
    return INDENT.repeat(this.blocks.length + continuation);
  }

  private gap(previous: PmemToken, token: PmemToken): string {
    // Comments at the ends of lines are often aligned by hand.
    if (isLineComment(token)) return ' '.repeat(Math.max(1, token.start - previous.end));
    if (!isCode(previous) || !isCode(token)) return ' ';
    return this.isTight(previous, token) ? '' : ' ';
  }

  private isTight(previous: PmemToken, token: PmemToken): boolean {
    const { nameEnds, unaryOperators, firstArmEnds } = this.roles;
    if (['(', '[', '.', '..'].includes(previous.text) || unaryOperators.has(previous.start)) return true;
    if (token.text === '(' || token.text === '[')
      return nameEnds.has(previous.end) || previous.text === ']' || (previous.text === ')' && token.text === '[');
    if (token.text === ':') return !firstArmEnds.has(previous.end);
    return [')', ']', '.', '..', ',', ';'].includes(token.text) || (previous.text === '{' && token.text === '}');
  }
}
