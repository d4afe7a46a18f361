export const KEYWORDS: ReadonlySet<string> = new Set(
  `acyclic and as assert begin call catdep debug default do else empty end enum flag forall from fun if in include
  instructions irreflexive let match not procedure rec show subset then try undefined_unless unshow variant when with`.split(
    /\s+/,
  ),
);

export interface CatToken {
  /** A terminal of the grammar, or the text of a keyword or an operator. */
  kind: string;
  text: string;
  start: number;
}

/** The last token is of this kind if the text cannot be read to its end. Its text says why. */
export const UNREADABLE = 'UNREADABLE';

const BLANK = /(?:[\s\u200b]+|(?:\/\/|#)[^\r\n]*)?/y;
const TOKEN = /('?_?[a-zA-Z][\w.-]*'?)|"[^"]*"|\|\||&&|\+\+|->|-1|[(){}[\]_0|&*~+^\\?=;,]/y;

export function scan(text: string): CatToken[] {
  const tokens: CatToken[] = [];
  const unreadable = (start: number, why: string): CatToken[] => [...tokens, { kind: UNREADABLE, text: why, start }];
  for (let start = 0; start < text.length;) {
    BLANK.lastIndex = TOKEN.lastIndex = start;
    const blank = BLANK.exec(text)![0];
    if (blank !== '') start += blank.length;
    else if (text.startsWith('(*', start)) {
      const end = endOfComment(text, start);
      if (end === undefined) return unreadable(start, "This comment has no '*)'.");
      start = end;
    } else {
      const match = TOKEN.exec(text);
      if (match === null) return unreadable(start, whyUnreadable(text.codePointAt(start)!));
      tokens.push({ kind: kindOf(match[0], match[1] !== undefined), text: match[0], start });
      start += match[0].length;
    }
  }
  return disambiguate(tokens);
}

/** The paths that a text includes, under any variant. It takes no parser, so the host can gather files with it. */
export const includesOf = (text: string): string[] =>
  scan(text).flatMap(({ kind, text: quoted }, index, tokens) =>
    kind === 'STRING' && tokens[index - 1]?.kind === 'include' ? [quoted.slice(1, -1)] : [],
  );

function kindOf(text: string, isWord: boolean): string {
  if (!isWord) return text.startsWith('"') ? 'STRING' : text === '\\' ? 'WITHOUT' : text;
  return text.startsWith("'") ? 'TAG' : KEYWORDS.has(text) ? text : 'NAME';
}

function endOfComment(text: string, start: number): number | undefined {
  const brackets = /\(\*|\*\)/g;
  brackets.lastIndex = start + 2;
  for (let depth = 1; depth > 0;) {
    const bracket = brackets.exec(text);
    if (bracket === null) return undefined;
    depth += bracket[0] === '(*' ? 1 : -1;
  }
  return brackets.lastIndex;
}

function whyUnreadable(code: number): string {
  const character = String.fromCodePoint(code);
  if (character === '"') return 'This string is never closed.';
  const shown = /\p{C}/u.test(character) ? `U+${code.toString(16).toUpperCase().padStart(4, '0')}` : `'${character}'`;
  return `The character ${shown} has no meaning in a model.`;
}

const OPERAND_STARTS = new Set(['NAME', 'TAG', '(', '[', '{', '_', '0', 'begin']);
const VARIANT_STARTS = new Set(['STRING', 'variant', 'not', 'OPEN_VARIANTS']);
const TESTS = new Set(['acyclic', 'irreflexive', 'empty']);

/** A `*` is a product if an operand follows, and else a closure. A `(` opens variants if one follows. */
function disambiguate(tokens: CatToken[]): CatToken[] {
  for (let index = tokens.length - 2; index >= 0; index--) {
    const [token, { kind: next }] = [tokens[index], tokens[index + 1]];
    if (token.kind === '(' && VARIANT_STARTS.has(next)) token.kind = 'OPEN_VARIANTS';
    if (token.kind === '*' && (OPERAND_STARTS.has(next) || (next === '~' && !TESTS.has(tokens[index + 2]?.kind))))
      token.kind = 'TIMES';
  }
  return tokens;
}
