import { type Dialect, LIMITS, type Literal, type Name, type Range, TestRefusal } from './syntax.js';

/** `\s` covers the byte order mark and non-breaking spaces, which come with tests copied from a PDF. */
const SPACE = /[\s\u200b]*/y;
export const NAME = /[\p{L}_.][\p{L}\p{M}\p{N}_.]*/uy;
const NUMBER = /[-−]?(?:0x[\da-f]+|\d+)(?![\p{L}\p{N}_])/iuy;
const LINE = /[^\r\n]*/y;
const ANY_TOKEN = /[\p{L}\p{N}_.]{1,40}|[^]/uy;

/** Reads tokens on demand, since each part of a test has its own. It always stands at the start of one. */
export class Scanner {
  dialect: Dialect = 'X86';
  /** In a C function, `(*` starts no comment. Set it before the token that is to be followed by such code. */
  inFunction = false;
  position = 0;
  /** Where the last token ended. */
  previousEnd = 0;
  /** The first number that does not fit in 32 bits. */
  tooWide?: Range;

  constructor(private readonly text: string) {
    this.advanceTo(0);
  }

  get atEnd(): boolean {
    return this.position >= this.text.length;
  }

  /** A pattern must be sticky. */
  peek(token: string | RegExp): string | undefined {
    if (typeof token === 'string') return this.text.startsWith(token, this.position) ? token : undefined;
    token.lastIndex = this.position;
    return token.test(this.text) ? this.text.slice(this.position, token.lastIndex) : undefined;
  }

  accept(token: string | RegExp): string | undefined {
    const text = this.peek(token);
    if (text !== undefined) this.advanceTo(this.position + text.length);
    return text;
  }

  /** Whether these tokens come next. Unlike one pattern, it looks past comments. */
  sees(...tokens: (string | RegExp)[]): boolean {
    const { position, previousEnd } = this;
    const fits = tokens.every((token) => this.accept(token) !== undefined);
    this.position = position;
    this.previousEnd = previousEnd;
    return fits;
  }

  expect(token: string | RegExp, expected = `'${token}'`): string {
    return this.accept(token) ?? this.unexpected(expected);
  }

  acceptWord(word: string): boolean {
    return this.peek(NAME) === word && this.accept(word) !== undefined;
  }

  acceptName(): Name | undefined {
    const start = this.position;
    const text = this.accept(NAME);
    return text === undefined ? undefined : { text: text.normalize(), ...this.since(start) };
  }

  name(expected: string): Name {
    return this.acceptName() ?? this.unexpected(expected);
  }

  /** The next thread must be `P0`, `P1` and so on, in turn. */
  threadName(index: number): Name {
    const [start, text] = [this.position, `P${index}`];
    if (!this.acceptWord(text)) this.unexpected(`'${text}'`);
    if (index >= LIMITS.threads)
      throw new TestRefusal('limit', this.since(start), `A litmus test may have at most ${LIMITS.threads} threads.`);
    return { text, ...this.since(start) };
  }

  acceptNumber(): number | undefined {
    const start = this.position;
    const text = this.accept(NUMBER);
    if (text === undefined) return undefined;
    const value = /^[-−]/.test(text) ? -Number(text.slice(1)) : Number(text);
    // In a 64-bit register, 0xffffffff is not -1.
    if (value < -(2 ** 31) || value >= 2 ** (this.dialect === 'X86' ? 32 : 31)) this.tooWide ??= this.since(start);
    return value | 0;
  }

  number(): number {
    return this.acceptNumber() ?? this.unexpected('a number');
  }

  literal(): Literal {
    this.accept('&');
    return this.acceptNumber() ?? this.name('a number or a location');
  }

  since(start: number): Range {
    return { start, end: Math.max(start, this.previousEnd) };
  }

  unexpected(expected: string): never {
    const token = this.peek(ANY_TOKEN);
    const at = { start: this.position, end: this.position + (token?.length ?? 0) };
    throw new TestRefusal('syntax', at, `Expected ${expected}, but found ${describe(token)}.`);
  }

  private advanceTo(end: number): void {
    this.previousEnd = this.position = end;
    for (;;) {
      this.position += this.peek(SPACE)!.length;
      if (!'/(<'.includes(this.text[this.position])) return;
      if (this.dialect === 'C' && this.peek('//')) this.position += this.peek(LINE)!.length;
      else if (this.dialect === 'C' && this.peek('/*')) this.skipBlock(/\*\//g, '/*', "This comment has no '*/'.");
      else if (this.inFunction) return;
      else if (this.peek('(*')) this.skipBlock(/\(\*|\*\)/g, '(*', "This comment has no '*)'.");
      else if (this.peek('<<')) this.skipBlock(/>>/g, '<<', "This block has no '>>'.");
      else return;
    }
  }

  private skipBlock(brackets: RegExp, opening: string, unclosed: string): void {
    const start = this.position;
    brackets.lastIndex = start + opening.length;
    for (let depth = 1; depth > 0;) {
      const bracket = brackets.exec(this.text);
      if (bracket === null) throw new TestRefusal('syntax', { start, end: start + opening.length }, unclosed);
      depth += bracket[0] === opening ? 1 : -1;
    }
    this.position = brackets.lastIndex;
  }
}

function describe(token: string | undefined): string {
  if (token === undefined) return 'the end of the file';
  if (!/\p{C}/u.test(token)) return `'${token}'`;
  return `the character U+${token.codePointAt(0)!.toString(16).toUpperCase().padStart(4, '0')}`;
}
