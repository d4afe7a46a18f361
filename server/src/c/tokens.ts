import type { SourceFile } from '@afterimage/core';

export interface KeyedToken {
  start: number;
  end: number;
  /** Its text, and whatever else about it the preprocessor could notice. */
  key: string;
}

const PIECES = new RegExp(
  [
    /(?<comment>\/\/(?:\\\r?\n|[^\r\n])*|\/\*[^]*?\*\/)/,
    /(?<newline>\r\n?|\n)/,
    /(?<blank>[ \t]+)/,
    /#[ \t]*include[ \t]*<[^>\r\n]*>/,
    /\w*R"(?<fence>[^\s()\\]{0,16})\([^]*?\)\k<fence>"\w*/,
    /\.?\d(?:[eEpP][+-]|'\w|[\w.])*/,
    /\w*(?:"(?:[^"\\\r\n]|\\[^])*"|'(?:[^'\\\r\n]|\\.)*')\w*/,
    /[\w$\x80-\uffff]+/,
    /\\\r?\n|<=>|<<=?|>>=?|\.\.\.|->\*?|\+\+|--|&&|\|\||::|\.\*|##|[-+*/%&|^!=<>]=|%[:>]|<[:%]|:>|[^]/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'g',
);

/** Such a comment sets an option. */
const OPTION = /^\/\/\s*afterimage:\s*(?!\s|ignore\b|expect\b)/;

/** What a program can see of its own layout. */
export interface LayoutSense {
  /** It turns arguments into strings, or splices lines within a word or a comment's mark. */
  spaces: boolean;
  places: boolean;
}

export const layoutSenseOf = (sources: readonly SourceFile[]): LayoutSense => ({
  spaces: sources.some(({ text }) =>
    /^[ \t]*#[ \t]*define\b(?:\\\r?\n|.)*?[^#]#(?!#)|[^\s;,{}()]\\\r?\n\S/m.test(text),
  ),
  places: sources.some(({ text }) => /__LINE__|__builtin_(LINE|COLUMN)|source_location|\?\?\/|[/*]\\\r?\n/.test(text)),
});

/** The tokens of a C or C++ text. Texts whose tokens have equal keys compile to the same program. */
export function cTokens(text: string, { spaces, places }: LayoutSense): KeyedToken[] {
  const tokens: KeyedToken[] = [];
  let [startsLine, inDirective, isSpaced] = [true, false, false];
  for (const { 0: piece, index: start, groups } of text.matchAll(PIECES)) {
    const { comment, newline, blank } = groups!;
    const isLayout =
      !places && (blank ?? comment ?? (inDirective ? undefined : newline)) !== undefined && !OPTION.test(piece);
    if (!isLayout) {
      const opensDirective: boolean = startsLine && /^(#|%:)/.test(piece);
      inDirective ||= opensDirective;
      const mark = opensDirective ? '\n' : isSpaced && !newline && (spaces || inDirective) ? ' ' : '';
      tokens.push({
        start,
        end: start + piece.length,
        key: mark + (newline ? '\n' : piece),
      });
    }
    isSpaced = isLayout;
    startsLine = newline !== undefined || (startsLine && (blank ?? comment) !== undefined);
    if (newline) inDirective = false;
  }
  return tokens;
}
