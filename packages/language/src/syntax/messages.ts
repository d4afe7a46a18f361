import type { IParserErrorMessageProvider, IRecognitionException, IToken } from 'chevrotain';
import { closest, Problem, replacement } from '../problem.js';
import { DECLARATION_WORDS, isCode, RESERVED_WORDS, STATEMENT_WORDS, type Token } from './tokens.js';
import { quoteText } from './tree.js';

const DECLARATION = 'a declaration';

/** What each rule of the grammar expects when none of its alternatives fits. */
const ALTERNATIVES: Record<string, string> = {
  Declaration: DECLARATION,
  Property: DECLARATION,
  Head: 'a name',
  Cells: 'a name',
  Parameter: 'a name',
  Constant: "'='",
  Def: "'='",
  Formula: "'forbid' or 'allow'",
};

/** Makes the parser say only what it expected. `syntaxProblems` words the rest, since it sees the tokens around. */
export function expectationProvider(onError: (found: IToken) => void): IParserErrorMessageProvider {
  const say = (found: IToken, expected: string): string => {
    onError(found);
    return expected;
  };
  return {
    buildMismatchTokenMessage: ({ actual, expected: { name } }) =>
      say(actual, name === 'ID' ? 'a name' : name === 'EOF' ? DECLARATION : `'${name}'`),
    buildNotAllInputParsedMessage: () => DECLARATION,
    buildNoViableAltMessage: ({ actual, ruleName }) =>
      say(actual[0], ALTERNATIVES[plainRuleName(ruleName)] ?? 'an expression'),
    buildEarlyExitMessage: () => 'an expression',
  };
}

const plainRuleName = (name = ''): string => name.replace(/\W/g, '');

/** The syntax errors worth showing. After any but a missing `;` the parser has lost its way, so the list ends there. */
export function syntaxProblems(all: readonly Token[], errors: readonly IRecognitionException[]): Problem[] {
  const lexical = all.map(lexicalProblem).find((problem) => problem !== undefined);
  if (lexical) return [lexical];
  if (errors.length === 0) return [];
  const tokens = all.filter(isCode);
  const indices = new Map(tokens.map((token, index) => [token.start, index]));
  const problems: Problem[] = [];
  for (const { message, token, context } of errors.slice(0, 20)) {
    const index = indices.get(token.startOffset) ?? tokens.length;
    const rule = plainRuleName(context.ruleStack.at(-1));
    // Choosing among statements takes two tokens, and any word fits as the first.
    const stop =
      rule === 'Statement' ? { index: index + 1, expected: "';'", rule: 'Simple' } : { index, expected: message, rule };
    const problem = explain({ tokens, ...stop });
    const isSemicolon = problem.fix?.edits[0].text === ';';
    if (isSemicolon || problems.length === 0) problems.push(problem);
    if (!isSemicolon || rule === 'Statement') break;
  }
  return problems;
}

function lexicalProblem(token: Token): Problem | undefined {
  const { kind, text, start } = token;
  if (kind === 'comment' && text.startsWith('/*') && (text.length < 4 || !text.endsWith('*/')))
    return new Problem({ start, end: start + 2 }, "This comment has no closing '*/'.", 'syntax');
  if (kind === 'number' && !/^(\d+|0x[\da-f]+)$/i.test(text))
    return new Problem(
      token,
      `${quoteText(text)} is not a number: write it in decimal, or in hex after '0x'.`,
      'syntax',
    );
  if (kind !== 'stray') return undefined;
  const codePoint = `U+${text.codePointAt(0)!.toString(16).toUpperCase().padStart(4, '0')}`;
  const shown = /[\p{C}\p{M}]/u.test(text) ? codePoint : text < '\x7f' ? `'${text}'` : `'${text}' (${codePoint})`;
  const hint = text === '#' ? " A comment starts with '//'." : '';
  return new Problem(token, `Unexpected character ${shown}.${hint}`, 'syntax');
}

/** Where the parser stopped: before `tokens[index]`, which is absent at the end of the file. */
interface Stop {
  tokens: readonly Token[];
  index: number;
  expected: string;
  rule: string;
}

function explain(stop: Stop): Problem {
  const { tokens, index, expected, rule } = stop;
  const [previous, found] = [tokens[index - 1], tokens[index]];
  if (expected === DECLARATION && found) return notADeclaration(stop);
  const misreading = rule === 'Simple' ? misreadStatement(stop) : undefined;
  if (misreading) return misreading;
  if (expected === "'}'" && !found) return syntax(unclosedBrace(tokens) ?? previous, "This '{' is never closed.");
  if (expected === "';'" && (!found || found.text === '}' || found.kind === 'word')) {
    const fix = { title: "Insert ';'", edits: [{ start: previous.end, end: previous.end, text: ';' }] };
    return new Problem(previous, `Expected ';' after ${quoteText(previous.text)}.`, 'syntax', fix);
  }
  if (!found) return syntax(previous, `Expected ${expected} after ${quoteText(previous.text)}, but the file ends.`);
  if (expected === 'a name' && RESERVED_WORDS.has(found.text))
    return syntax(found, `'${found.text}' is a keyword, and cannot be a name.`);
  const arrow = [index - 1, index].map((at) => arrowAt(tokens, at)).find((each) => each !== undefined);
  if (arrow) return suggest(arrow, `There is no operator '${arrow.text}'.`, '==>');
  if (found.text === '=' && (expected === "')'" || expected === "';'"))
    return suggest(found, `Expected ${expected} but found '='.`, '==');
  const wanted = expected === "'}'" ? (INSIDE_BRACES[rule] ?? expected) : expected;
  const meant = closest(found.text, wanted.match(/(?<=')\w+(?=')/g) ?? []);
  return suggest(found, `Expected ${wanted} but found ${quoteText(found.text)}.`, meant);
}

/** `->` or `=>`, which are two tokens each. */
function arrowAt(tokens: readonly Token[], index: number): Token | undefined {
  const [shaft, head] = [tokens[index], tokens[index + 1]];
  const isArrow = head?.text === '>' && head.start === shaft?.end && (shaft.text === '-' || shaft.text === '=');
  return isArrow ? { ...shaft, text: `${shaft.text}>`, end: head.end } : undefined;
}

const INSIDE_BRACES: Record<string, string> = {
  Block: "a statement or '}'",
  Struct: "',' or '}'",
  Spec: "'state', 'op' or '}'",
};

function notADeclaration({ tokens, index }: Stop): Problem {
  const [found, next] = [tokens[index], tokens[index + 1]];
  if (found.text === '}') return syntax(found, "This '}' closes nothing.");
  if (found.text === 'line' || found.text === 'durable') {
    const wanted = found.text === 'line' ? "a name or 'struct'" : "an expression or 'linearizable'";
    return syntax(next ?? found, `Expected ${wanted} after '${found.text}'.`);
  }
  const message = `Expected a declaration but found ${quoteText(found.text)}.`;
  const meant = closest(found.text, DECLARATION_WORDS);
  if (meant === undefined && (STATEMENT_WORDS.includes(found.text) || [':=', '=', '(', '['].includes(next?.text)))
    return syntax(found, `${message} Statements belong in a thread, a proc or 'recovery'.`);
  return suggest(found, message, meant);
}

/** Nearly any word can start an assignment or a call, so a slip in a statement's first word shows only later. */
function misreadStatement({ tokens, index }: Stop): Problem | undefined {
  let start = index;
  while (start > 0 && !';{}'.includes(tokens[start - 1].text)) start--;
  const [first, found, next] = [tokens[start], tokens[index], tokens[index + 1]];
  if (!found || start === index) return undefined;
  if ('+-*/%&|^'.includes(found.text) && next?.start === found.end && (next.text === '=' || next.text === found.text))
    return syntax(
      { ...found, end: next.end },
      `There is no '${found.text}${next.text}': write 'x := x ${found.text} 1'.`,
    );
  if (found.text === '==') return suggest(found, 'A comparison is not a statement.', ':=');
  const isSecondWord = start === index - 1;
  if (isSecondWord && DECLARATION_WORDS.includes(first.text))
    return syntax(first, `'${first.text}' starts a declaration, which cannot be inside a block. Is a '}' missing?`);
  if (found.text !== '{' && !(isSecondWord && found.kind === 'word')) return undefined;
  const meant = ['int', 'var', 'auto'].includes(first.text) ? 'let' : closest(first.text, [...STATEMENT_WORDS, 'else']);
  return meant === undefined ? undefined : suggest(first, `No statement starts with ${quoteText(first.text)}.`, meant);
}

function unclosedBrace(tokens: readonly Token[]): Token | undefined {
  const open: Token[] = [];
  for (const token of tokens) {
    if (token.text === '{') open.push(token);
    if (token.text === '}') open.pop();
  }
  return open.at(-1);
}

const syntax = (at: Token, message: string): Problem => new Problem(at, message, 'syntax');

function suggest(at: Token, message: string, meant: string | undefined): Problem {
  if (meant === undefined) return syntax(at, message);
  return new Problem(at, `${message} Did you mean '${meant}'?`, 'syntax', replacement(at, meant));
}
