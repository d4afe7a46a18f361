/** The text is not IR that we can read. */
export class IrError extends Error {}

/** Undefined if the IR is not readable. */
export function readable<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof IrError) return undefined;
    throw error;
  }
}

const TOKEN = /[%@$!c]?"[^"]*"|;.*|[%@!#$]?[-\w.$\\+]+|\S/g;
const CLOSERS: Record<string, string | undefined> = { '(': ')', '[': ']', '{': '}', '<': '>' };
const MAX_NESTING = 200;

/** A cursor over the tokens of one instruction or one top-level entity. Past the end, the token is empty. */
export class Tokens {
  private readonly all: string[];
  private position = 0;
  private nesting = 0;

  constructor(text: string) {
    this.all = (text.match(TOKEN) ?? []).filter((token) => token[0] !== ';');
  }

  peek(ahead = 0): string {
    return this.all[this.position + ahead] ?? '';
  }

  next(): string {
    if (this.position >= this.all.length) this.fail('more');
    return this.all[this.position++];
  }

  accept(token: string): boolean {
    if (this.all[this.position] !== token) return false;
    this.position++;
    return true;
  }

  expect(token: string): void {
    if (!this.accept(token)) this.fail(`'${token}'`);
  }

  natural(): number {
    if (!/^\d{1,15}$/.test(this.peek())) this.fail('a number');
    return Number(this.next());
  }

  /** Passes over a token, or over all up to the bracket that closes it. */
  skip(): void {
    const open: string[] = [];
    do {
      const token = this.next();
      if (token === open.at(-1)) open.pop();
      else if (token.length === 1 && CLOSERS[token]) open.push(CLOSERS[token]);
    } while (open.length > 0);
  }

  /** Items between commas, up to `closer`. */
  list<Item>(closer: string, item: () => Item): Item[] {
    const items: Item[] = [];
    if (this.accept(closer)) return items;
    do items.push(this.nested(item));
    while (this.accept(','));
    this.expect(closer);
    return items;
  }

  /** Guards a recursion. */
  nested<Item>(item: () => Item): Item {
    if (++this.nesting > MAX_NESTING) this.fail('less nesting');
    const parsed = item();
    this.nesting--;
    return parsed;
  }

  /** What follows `token`, anywhere from here on. */
  after(token: string): string | undefined {
    const index = this.all.indexOf(token, this.position);
    return index < 0 ? undefined : this.all[index + 1];
  }

  fail(expected: string): never {
    throw new IrError(`expected ${expected} but found '${this.peek().slice(0, 40)}'`);
  }
}

/** The bytes of a quoted token. */
export function bytesOf(token: string): Uint8Array {
  const raw = new TextEncoder().encode(token.slice(token.indexOf('"') + 1, -1));
  let length = 0;
  for (let index = 0; index < raw.length; index++) {
    if (raw[index] !== 0x5c) raw[length++] = raw[index];
    else if (raw[index + 1] === 0x5c) raw[length++] = raw[index++];
    else raw[length++] = parseInt(String.fromCharCode(raw[++index], raw[++index]), 16);
  }
  return raw.subarray(0, length);
}

export const textOf = (token: string): string =>
  token.includes('\\') ? new TextDecoder().decode(bytesOf(token)) : token.slice(token.indexOf('"') + 1, -1);

/** `%x`, `@x` and `@"\01x"` all name `x`. */
export function nameOf(token: string): string {
  const name = token[1] === '"' ? textOf(token) : token.slice(1);
  return name[0] === '\x01' ? name.slice(1) : name;
}
