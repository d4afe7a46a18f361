/** The tokens of C or C++ text as it is written, before any macro is expanded. */

export interface CToken {
  text: string;
  start: number;
  end: number;
  /** For a bracket, the index of the other one. */
  partner?: number;
  /** A preprocessor line stands between it and the token before. */
  followsDirective?: boolean;
}

export interface CDirective {
  /** `include`, `define`, `ifdef`... */
  name: string;
  /** What follows the name. */
  rest: string;
  start: number;
  end: number;
  /** Where the branch of the conditional that it stands in ends. */
  branchEnd: number;
}

const COMMENT = String.raw`\/\/(?:\\\r?\n|[^\r\n])*|\/\*[^]*?(?:\*\/|$)`;
const QUOTED = String.raw`"(?:\\[^]|[^"\\\r\n])*"|'(?:\\[^]|[^'\\\r\n])*'`;
const TOKEN = new RegExp(
  [
    COMMENT,
    String.raw`#(?:${COMMENT}|${QUOTED}|\\\r?\n|[^\r\n])*`,
    String.raw`(?:u8|[uUL])?R"([^\s()\\]{0,16})\([^]*?\)\1"`,
    QUOTED,
    String.raw`\.?\d(?:[eEpP][-+]|'?[\w.])*`,
    String.raw`[\p{L}_$][\p{L}\p{N}_$]*`,
    String.raw`<<=|>>=|->|\+\+|--|&&|\|\||::|[-+*/%&|^<>=!]=|[^\s\\]`,
  ].join('|'),
  'gu',
);

export const isIdentifier = (token: CToken | undefined): boolean => /^[\p{L}_$][^"']*$/u.test(token?.text ?? '');

export const isOpening = (token: CToken | undefined): boolean => '([{'.includes(token?.text ?? ' ');

const isClosing = (token: CToken): boolean => ')]}'.includes(token.text);

/** Every branch of a conditional is read, unless that would unbalance the brackets: then only the first is. */
export function tokenizeC(text: string): { tokens: CToken[]; directives: CDirective[] } {
  const tokens: CToken[] = [];
  const directives: CDirective[] = [];
  const open: { branches: number[]; isOff: boolean; inBranch: CDirective[] }[] = [];
  let followsDirective = false;
  for (const { 0: word, index: start } of text.matchAll(TOKEN)) {
    if (word.startsWith('//') || word.startsWith('/*')) continue;
    const end = start + word.length;
    if (word[0] !== '#') {
      if (!open.some(({ isOff }) => isOff)) tokens.push({ text: word, start, end, followsDirective });
      followsDirective = false;
      continue;
    }
    followsDirective = true;
    const [, name, rest] = /^#\s*(\w*)([^]*)$/.exec(word)!;
    const conditional = open.at(-1);
    if (name.startsWith('if'))
      open.push({ branches: [tokens.length], isOff: /^if\s+0\b/.test(name + rest), inBranch: [] });
    else if (conditional && (name.startsWith('el') || name === 'endif')) {
      for (const each of conditional.inBranch.splice(0)) each.branchEnd = start;
      const { branches, isOff } = conditional;
      if (isOff) branches.pop();
      branches.push(tokens.length);
      conditional.isOff = false;
      if (
        name === 'endif' &&
        open.pop() &&
        branches.length > 2 &&
        balanceOf(tokens.slice(branches[0], branches[1])) !== 0
      )
        tokens.length = branches[1];
    } else {
      directives.push({ name, rest: rest.trim(), start, end, branchEnd: text.length });
      conditional?.inBranch.push(directives.at(-1)!);
    }
  }
  pairBrackets(tokens);
  return { tokens, directives };
}

const balanceOf = (tokens: CToken[]): number =>
  tokens.reduce((sum, each) => sum + +isOpening(each) - +isClosing(each), 0);

function pairBrackets(tokens: CToken[]): void {
  const open: number[] = [];
  tokens.forEach((token, index) => {
    if (isOpening(token)) open.push(index);
    else if (isClosing(token) && open.length > 0) tokens[(token.partner = open.pop()!)].partner = index;
  });
}

/** Tokens by their indices; `to` is exclusive. */
export interface TokenRange {
  from: number;
  to: number;
}

/** The index after a token, or after the whole group that it opens. */
export const skipGroup = (tokens: readonly CToken[], at: number): number =>
  (isOpening(tokens[at]) ? (tokens[at].partner ?? at) : at) + 1;

/** What stands between the commas in the parentheses that open at an index. */
export function argumentsAt(tokens: readonly CToken[], open: number): TokenRange[] {
  const close = tokens[open].partner ?? open;
  const ranges: TokenRange[] = [];
  for (let [at, from] = [open + 1, open + 1]; at <= close && close > open + 1; at = skipGroup(tokens, at))
    if (at === close || tokens[at].text === ',') {
      ranges.push({ from, to: at });
      from = at + 1;
    }
  return ranges;
}

/** On one line, without comments. */
export const spelled = (tokens: readonly CToken[], { from, to }: TokenRange): string =>
  tokens
    .slice(from, to)
    .map(({ text, start }, index, all) => (index > 0 && all[index - 1].end < start ? ` ${text}` : text))
    .join('');
