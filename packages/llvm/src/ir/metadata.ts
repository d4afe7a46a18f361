import { textOf, Tokens } from './tokens.js';

/** A node of debug information, such as `!DILocation(line: 3, scope: !7)`, or a list, whose kind is empty. */
export class MetadataNode {
  readonly kind: string;
  readonly flags: readonly string[];
  /** The first token of each field's value. */
  private readonly fields = new Map<string, string>();
  private readonly members: string[] = [];

  constructor(
    text: string,
    private readonly nodeAt: (id: number) => MetadataNode | undefined,
  ) {
    const tokens = new Tokens(text);
    this.flags = text.match(/\bDIFlag\w+/g) ?? [];
    tokens.accept('distinct');
    this.kind = tokens.peek().slice(1);
    for (let ahead = 1; tokens.peek(ahead) !== ''; ahead++) {
      const [token, next] = [tokens.peek(ahead), tokens.peek(ahead + 1)];
      if (this.kind === '' && (token === '{' || token === ',')) this.members.push(next);
      else if (token === ':') this.fields.set(tokens.peek(ahead - 1), next === 'i64' ? tokens.peek(ahead + 2) : next);
    }
  }

  word(field: string): string | undefined {
    return this.fields.get(field);
  }

  text(field: string): string | undefined {
    const token = this.fields.get(field);
    return token?.[0] === '"' ? textOf(token) : undefined;
  }

  /** 0 if it is absent, as in the IR. */
  number(field: string): number {
    return Number(this.fields.get(field)) || 0;
  }

  node(field: string): MetadataNode | undefined {
    return this.resolve(this.fields.get(field));
  }

  /** The members of the list in a field; undefined stands for `null`. */
  list(field: string): (MetadataNode | undefined)[] {
    return this.node(field)?.members.map((member) => this.resolve(member)) ?? [];
  }

  private resolve(token: string | undefined): MetadataNode | undefined {
    return token?.[0] === '!' ? this.nodeAt(Number(token.slice(1))) : undefined;
  }
}
