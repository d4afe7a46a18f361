/** The functions and statements of a C or C++ file. It knows no types and no macros, and takes any text. */
import { type CDirective, type CToken, isIdentifier, skipGroup, tokenizeC, type TokenRange } from './c-tokens.js';

export interface CStatement extends TokenRange {
  /** A `loop` may also be a macro with a body. A `jump` is `return`, `break`, `continue`, `goto` or `throw`. */
  kind: 'simple' | 'jump' | 'branch' | 'loop' | 'block';
  /** Its own expressions: all of a simple one, else what stands in its parentheses. */
  head: TokenRange;
  bodies: CBlock[];
  /** The one around it, within its function. */
  parent?: CStatement;
  owner: CFunction;
  /** Control may come to it from elsewhere than the statement before, or that one may not be compiled. */
  startsAnew: boolean;
}

export interface CBlock {
  statements: CStatement[];
  /** Without braces, it is one statement, and another can be added only with them. */
  hasBraces: boolean;
}

/** Also a lambda. `from` is where its declaration starts. */
export interface CFunction extends TokenRange {
  name?: string;
  /** The index of the parenthesis that opens its parameters. */
  parameters?: number;
  body: CBlock;
}

export interface COutline {
  tokens: CToken[];
  directives: CDirective[];
  functions: CFunction[];
  /** By their starts. */
  statements: CStatement[];
}

const JUMPS = ['return', 'break', 'continue', 'goto', 'throw', 'co_return'];
const AGGREGATES = ['class', 'struct', 'union', 'enum', 'namespace'];
const QUALIFIERS = ['const', 'volatile', 'noexcept', 'override', 'mutable', 'try'];
const ATTRIBUTES = ['__attribute__', 'alignas', '_Alignas', '__declspec', 'decltype'];
const MAX_NESTING = 200;

export const outlineOf = (text: string): COutline => new OutlineParser(text).outline;

class OutlineParser {
  readonly outline: COutline;
  private readonly tokens: CToken[];
  private depth = 0;

  constructor(text: string) {
    this.outline = { ...tokenizeC(text), functions: [], statements: [] };
    this.tokens = this.outline.tokens;
    this.findFunctions({ from: 0, to: this.tokens.length });
    this.outline.statements.sort((a, b) => a.from - b.from);
  }

  private is(at: number, ...texts: string[]): boolean {
    return texts.includes(this.tokens[at]?.text);
  }

  /** Among declarations, or in an expression. */
  private findFunctions({ from, to }: TokenRange): void {
    for (let at = from; at < to; at++) {
      const close = this.tokens[at].partner;
      const header = this.is(at, '{') && close !== undefined ? this.functionHeader(at, from) : undefined;
      if (!header) continue;
      const found: CFunction = { ...header, to: close! + 1, body: { statements: [], hasBraces: true } };
      this.outline.functions.push(found);
      found.body = this.block(at, found);
      at = close!;
    }
  }

  /** Undefined unless the brace opens the body of a function. */
  private functionHeader(brace: number, limit: number): Pick<CFunction, 'from' | 'name' | 'parameters'> | undefined {
    const { tokens } = this;
    const hasStatements = (open: number): boolean => {
      for (let at = open; at < tokens[open].partner!; at++) if (this.is(at, ';')) return true;
      return false;
    };
    if (!hasStatements(brace)) return undefined;
    const parts: number[] = [];
    for (let at = brace - 1; at >= limit && !this.is(at, ';', '{', '(', '['); at--) {
      const open = tokens[at].partner ?? at;
      // The braces of a member's initialiser are part of a constructor's header.
      if (this.is(at, '}') && (hasStatements(open) || !isIdentifier(tokens[open - 1]) || !this.is(at + 1, ',', '{')))
        break;
      parts.unshift((at = open));
    }
    const parameters = parts.find((at) => this.is(at, '(') && !this.is(at - 1, ...ATTRIBUTES));
    const last = brace - 1;
    const isAggregate =
      parts.some((at) => this.is(at, ...AGGREGATES)) &&
      !parts.some((at) => this.is(at, '->')) &&
      !this.is(last, ')', '}', ...QUALIFIERS);
    if (isAggregate || (parameters === undefined && !this.is(last, ']'))) return undefined;
    const name =
      parameters !== undefined && isIdentifier(tokens[parameters - 1]) ? tokens[parameters - 1].text : undefined;
    return { from: parts[0], name, parameters };
  }

  private block(open: number, owner: CFunction, parent?: CStatement): CBlock {
    const statements: CStatement[] = [];
    const close = this.tokens[open].partner ?? open;
    for (let at = open + 1, isLabelled = false; at < close && this.depth < MAX_NESTING;) {
      const afterLabel = this.afterLabel(at, close);
      if (afterLabel > at || this.is(at, ';'))
        [at, isLabelled] = [Math.max(afterLabel, at + 1), isLabelled || afterLabel > at];
      else {
        statements.push(this.statement(at, close, owner, parent, isLabelled));
        [at, isLabelled] = [statements.at(-1)!.to, false];
      }
    }
    return { statements, hasBraces: true };
  }

  private afterLabel(at: number, limit: number): number {
    if (isIdentifier(this.tokens[at]) && this.is(at + 1, ':')) return at + 2;
    if (!this.is(at, 'case')) return at;
    while (at < limit && !this.is(at, ':')) at = skipGroup(this.tokens, at);
    return at + 1;
  }

  private statement(
    from: number,
    limit: number,
    owner: CFunction,
    parent?: CStatement,
    isLabelled = false,
  ): CStatement {
    const { tokens } = this;
    const startsAnew = isLabelled || tokens[from].followsDirective === true;
    const own: CStatement = {
      kind: 'simple',
      from,
      to: from,
      head: { from, to: from },
      bodies: [],
      parent,
      owner,
      startsAnew,
    };
    this.outline.statements.push(own);
    let at = from;
    const head = (): void => {
      while (at < limit && !this.is(at, '(', '{')) at++;
      if (this.is(at, '(')) own.head = { from: at + 1, to: (at = skipGroup(tokens, at)) - 1 };
    };
    const body = (): void => {
      if (this.is(at, '{')) own.bodies.push(this.block(at, owner, own));
      if (this.is(at, '{', ';') || at >= limit || this.depth >= MAX_NESTING) at = skipGroup(tokens, at);
      else {
        const only = this.statement(at, limit, owner, own);
        // The second `if` of `else if` is no block that anything should be added to.
        if (!this.is(at - 1, 'else') || !this.is(at, 'if')) own.bodies.push({ statements: [only], hasBraces: false });
        at = only.to;
      }
    };

    this.depth++;
    const afterCall = this.is(from + 1, '(') ? skipGroup(tokens, from + 1) : from + 1;
    const isMacroWithBody = isIdentifier(tokens[from]) && !this.is(from, ...JUMPS) && this.isBlock(afterCall);
    if (this.is(from, 'do')) {
      own.kind = 'loop';
      at++;
      body();
      head();
      at++;
    } else if (this.is(from, 'if', 'switch', 'while', 'for', 'try', '{') || isMacroWithBody) {
      own.kind = this.is(from, 'if', 'switch') ? 'branch' : this.is(from, 'try', '{') ? 'block' : 'loop';
      head();
      body();
      while (this.is(from, 'try') && this.is(at, 'catch')) {
        at = skipGroup(tokens, at + 1);
        body();
      }
      if (this.is(from, 'if') && this.is(at, 'else')) {
        at++;
        body();
      }
      // A transaction of libpmemobj is one statement, up to its `TX_END`.
      while (/^TX_(?:ON\w+|FINALLY|END)$/.test(tokens[at]?.text) && at < limit) {
        if (this.is(at++, 'TX_END')) break;
        body();
      }
    } else {
      while (at < limit && !this.is(at, ';')) at = skipGroup(tokens, at);
      own.kind = this.is(from, ...JUMPS) ? 'jump' : 'simple';
      own.head.to = Math.min(at++, limit);
    }
    own.to = Math.max(from + 1, Math.min(at, limit));
    this.findFunctions(own.head);
    this.depth--;
    return own;
  }

  /** Not the braces of `T{1, 2};`. */
  private isBlock(at: number): boolean {
    const close = this.is(at, '{') ? this.tokens[at].partner : undefined;
    return close !== undefined && (this.is(close - 1, ';', '}') || !this.is(close + 1, ';', '.'));
  }
}
