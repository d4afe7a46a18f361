import { argumentsAt, type CToken, isIdentifier, spelled, tokenizeC, type TokenRange } from './c-tokens.js';
import { partsOf } from './expressions.js';
import type { COutline } from './outline.js';
import { asOperand } from './written-ranges.js';

/** A function or a macro with parameters, in the user's files. */
export interface CDefinition {
  name: string;
  file: number;
  /** Offsets of all of it. */
  start: number;
  end: number;
  isMacro: boolean;
  /** As they are declared. */
  parameters: string[];
  tokens: CToken[];
  body: TokenRange;
}

/** Known to change nothing. */
const PURE = new Set(
  `sizeof alignof _Alignof offsetof decltype typeof __typeof__ strlen strnlen D_RW D_RO pmemobj_direct
  size length data get at front back begin end c_str`.split(/\s+/),
);

/** What the user's files define, by name. */
export class Definitions {
  readonly all: CDefinition[];
  private readonly byName = new Map<string, CDefinition[]>();
  private readonly purity = new Map<string, boolean>();
  private readonly bitFields = new Set<string>();
  private readonly volatiles = new Set<string>();

  constructor(outlines: readonly COutline[]) {
    this.all = outlines.flatMap((outline, file) => [...functionsOf(outline, file), ...macrosOf(outline, file)]);
    for (const each of this.all) this.byName.set(each.name, [...this.named(each.name), each]);
    for (const { tokens } of outlines)
      tokens.forEach(({ text }, at) => {
        const isWidth =
          text === ':' && [';', ','].includes(tokens[at + 2]?.text) && /^[\w,>]/.test(tokens[at - 2]?.text);
        if (isWidth && isIdentifier(tokens[at - 1]) && tokens[at - 2].text !== 'case')
          this.bitFields.add(tokens[at - 1].text);
        for (let next = at + 1; text === 'volatile' && /^[\w*:&]/.test(tokens[next]?.text ?? ''); next++)
          this.volatiles.add(tokens[next].text);
      });
  }

  named(name: string): CDefinition[] {
    return this.byName.get(name) ?? [];
  }

  /** It has no address. */
  mayBeBitField(name: string): boolean {
    return this.bitFields.has(name);
  }

  /** A pointer to it needs a cast to become a `void *`. */
  mayBeVolatile(name: string): boolean {
    return this.volatiles.has(name);
  }

  /** Whether calling it again does no harm. */
  isPure(name: string): boolean {
    if (!this.purity.has(name)) {
      this.purity.set(name, false);
      const own = this.named(name);
      const isPure = ({ tokens, body }: CDefinition): boolean => {
        const { assignments, calls } = partsOf(tokens, body);
        const isOpaque = tokens.slice(body.from, body.to).some(({ text }) => /^(?:new|delete|\{|_*asm_*)$/.test(text));
        return !isOpaque && assignments.length === 0 && calls.every((call) => this.isPure(call.name));
      };
      this.purity.set(name, own.length > 0 ? own.every(isPure) : PURE.has(name));
    }
    return this.purity.get(name)!;
  }

  /** The place of a macro's one assignment, with these arguments, or the position of the argument that is that place. */
  placeAssignedBy(name: string, args: readonly string[]): string | number | undefined {
    const places = new Set(this.named(name).map((each) => (each.isMacro ? assignedPlace(each, args) : undefined)));
    return places.size === 1 ? [...places][0] : undefined;
  }
}

function assignedPlace(
  { tokens, body, parameters }: CDefinition,
  args: readonly string[],
): string | number | undefined {
  const { assignments } = partsOf(tokens, body, { entersBlocks: true });
  if (assignments.length !== 1 || args.length !== parameters.length) return undefined;
  // `WRITE_ONCE` and its like store through a cast of the address.
  const place = spelled(tokens, assignments[0].place).replace(/^\*\s*\(.*\*\s*\)\s*&/, '');
  const position = parameters.indexOf(place.replace(/[()\s]/g, ''));
  if (position >= 0) return position;
  return place.replace(/(?<!\w\s*)\(\s*(\w+)\s*\)|\w+/g, (text: string, enclosed: string | undefined) => {
    const argument = args[parameters.indexOf(enclosed ?? text)];
    if (argument === undefined) return text;
    return enclosed === undefined ? argument : asOperand(argument);
  });
}

const parametersAt = (tokens: CToken[], open: number): string[] =>
  argumentsAt(tokens, open)
    .map((range) => spelled(tokens, range))
    .filter((text) => text !== 'void');

function functionsOf({ tokens, functions }: COutline, file: number): CDefinition[] {
  return functions.flatMap(({ name, parameters, from, to }) => {
    if (name === undefined || parameters === undefined) return [];
    const body = { from: tokens[to - 1].partner! + 1, to: to - 1 };
    const [start, end] = [tokens[from].start, tokens[to - 1].end];
    return [{ name, file, start, end, isMacro: false, parameters: parametersAt(tokens, parameters), tokens, body }];
  });
}

function macrosOf({ directives }: COutline, file: number): CDefinition[] {
  return directives.flatMap(({ name, rest, start, end }) => {
    if (name !== 'define' || !/^\w+\(/.test(rest)) return [];
    const { tokens } = tokenizeC(rest.replaceAll('#', ' '));
    const body = { from: (tokens[1].partner ?? tokens.length) + 1, to: tokens.length };
    return [
      { name: tokens[0].text, file, start, end, isMacro: true, parameters: parametersAt(tokens, 1), tokens, body },
    ];
  });
}
