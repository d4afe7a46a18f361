import { closest } from '@afterimage/core';
import type { IParserErrorMessageProvider, IRecognitionException, IToken } from 'chevrotain';
import { Problem, replacement } from '../problem.js';
import { foreignSyntaxHint } from './foreign-syntax-hints.js';
import type { ErrorContext } from './hints/patterns.js';
import { lexicalProblem } from './token-errors.js';
import { DECLARATION_WORDS, isCode, RESERVED_WORDS, STATEMENT_WORDS, type PmemToken } from './tokens.js';
import { quoteText } from './tree.js';

const DECLARATION = 'a declaration';

/** What each rule of the grammar expects when none of its alternatives fits. */
const ALTERNATIVES: Record<string, string> = {
  Declaration: DECLARATION,
  Property: DECLARATION,
  Head: 'a name',
  Model: 'a name',
  Cells: 'a name',
  Parameter: 'a name',
  LocalVariable: 'a name',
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
      say(
        actual,
        name === 'ID' ? 'a name' : name === 'STRING' ? 'a path in quotes' : name === 'EOF' ? DECLARATION : `'${name}'`,
      ),
    buildNotAllInputParsedMessage: () => DECLARATION,
    buildNoViableAltMessage: ({ actual, ruleName }) =>
      say(actual[0], ALTERNATIVES[plainRuleName(ruleName)] ?? 'an expression'),
    buildEarlyExitMessage: () => 'an expression',
  };
}

const plainRuleName = (name = ''): string => name.replace(/\W/g, '');

/** The syntax errors worth showing. After any but a missing `;` the parser has lost its way, so the list ends there. */
export function syntaxProblems(
  text: string,
  all: readonly PmemToken[],
  errors: readonly IRecognitionException[],
): Problem[] {
  // The parser never sees an unknown character, so what it finds from there on follows from that.
  const firstStop = errors[0]?.token.startOffset;
  let previous: PmemToken | undefined;
  for (const token of all) {
    if (token.start > firstStop && errors[0].message !== "';'") break;
    const lexical = lexicalProblem(token, previous, text);
    if (lexical) return [lexical];
    if (isCode(token)) previous = token;
  }
  if (errors.length === 0) return [];
  const tokens = all.filter(isCode);
  const indices = new Map(tokens.map((token, index) => [token.start, index]));
  const problems: Problem[] = [];
  for (const { message, token, context } of errors.slice(0, 20)) {
    const index = indices.get(token.startOffset) ?? tokens.length;
    const rules = context.ruleStack.map(plainRuleName);
    // Choosing among statements takes two tokens, and any word fits as the first.
    const isFirstWord = rules.at(-1) === 'Statement';
    const stop = isFirstWord
      ? { index: index + 1, expected: "';'", rules: [...rules, 'Simple'] }
      : { index, expected: message, rules };
    const problem = explain({ text, tokens, ...stop });
    const isSemicolon = problem.fix?.edits[0].text === ';';
    if (isSemicolon || problems.length === 0) problems.push(problem);
    if (!isSemicolon || isFirstWord) break;
  }
  return problems;
}

/** Where the parser stopped: before `tokens[index]`, which is absent at the end of the file. */
interface ParserStop {
  text: string;
  tokens: readonly PmemToken[];
  index: number;
  expected: string;
  /** The rules of the grammar that were under way, outermost first. */
  rules: readonly string[];
}

function explain(stop: ParserStop): Problem {
  const { text, tokens, index, expected, rules } = stop;
  const [previous, found, rule] = [tokens[index - 1], tokens[index], rules.at(-1)!];
  const lacksSemicolon = expected === "';'" && (!found || found.text === '}' || found.kind === 'word');
  const endsLine = lacksSemicolon && (!found || /[\r\n]/.test(text.slice(previous.end, found.start)));
  const hint = found && !endsLine ? foreignSyntaxHint(contextOf(stop)) : undefined;
  if (hint) return hint;
  if (expected === DECLARATION && found) return notADeclaration(stop);
  const misreading = rule === 'Simple' && !endsLine ? misreadStatement(stop) : undefined;
  if (misreading) return misreading;
  if (expected === "'}'" && !found) return syntax(unclosedBrace(tokens) ?? previous, "This '{' is never closed.");
  if (lacksSemicolon) {
    const fix = { title: "Insert ';'", edits: [{ start: previous.end, end: previous.end, text: ';' }] };
    return new Problem(previous, `Expected ';' after ${quoteText(previous.text)}.`, 'syntax', fix);
  }
  if (!found) return syntax(previous, `Expected ${expected} after ${quoteText(previous.text)}, but the file ends.`);
  if (expected === 'a name' && RESERVED_WORDS.has(found.text))
    return syntax(found, `'${found.text}' is a keyword, and cannot be a name.`);
  if ((found.text === '=' || found.text === ':=') && (expected === "')'" || expected === "';'"))
    return suggest(found, `Expected ${expected} but found '${found.text}'.`, '==');
  const wanted = expected === "'}'" ? (INSIDE_BRACES[rule] ?? expected) : expected;
  const meant = closest(found.text, wanted.match(/(?<=')\w+(?=')/g) ?? []);
  const message = `Expected ${wanted} but found ${quoteText(found.text)}.`;
  const owners = expected === "'{'" ? rules.slice(0, -1) : rules;
  const form = FORMS[owners.findLast((each) => !PARTS.includes(each))!];
  return meant === undefined && form ? syntax(found, `${message} Write ${form}.`) : suggest(found, message, meant);
}

/** Rules that several constructs share. */
const PARTS = [
  'Name',
  'FilePath',
  'Binder',
  'Parameters',
  'Parameter',
  'Variable',
  'LocalVariable',
  'BitField',
  'Enumerator',
];

/** How each construct is written, by its rule. */
const FORMS: Record<string, string> = {
  Import: `'import "list.pmem";' or 'import "std/set";'`,
  Model: "'model px86;'",
  Option: "'option restart;' or 'option crashes = 2;'",
  Constant: "'const N = 4;'",
  Cells: "'persistent x, y = 1, a[4];'",
  Struct: "'struct Node { key, next = -1 }'",
  Packed: "'packed struct Link { marked: 1, node: 15 }'",
  Enum: "'enum Phase { idle, copying = 4, done }'",
  Init: "'init { ... }'",
  Proc: "'proc put(ref cell, v) { ... }'",
  Def: "'def twice(v) = 2 * v;', or a proc for statements",
  Thread: "'thread t { ... }' or 'thread w[i in 0..N] { ... }'",
  Recovery: "'recovery { ... }'",
  Spec: "'spec Counter { state n; op add(v) { ... } }'",
  Linearizable: "'linearizable Spec;' or 'durable linearizable name: Spec;'",
  Deadlock: "'deadlock forbid;'",
  Let: "'let r := e;' or 'let a[4];'",
  For: "'for i in 0..N { ... }'",
};

/** Enough of a statement to recognise a foreign spelling, and little enough for any pattern to be quick. */
const CONTEXT_CHARACTERS = 200;

function contextOf({ text, tokens, index, expected, rules }: ParserStop): ErrorContext {
  const stop = tokens[index];
  const offset = Math.max(tokens[startOfStatement(tokens, index)].start, stop.start - CONTEXT_CHARACTERS);
  const written = text.slice(offset, stop.start + CONTEXT_CHARACTERS);
  const isInBlock = rules.includes('Statement') || (rules.at(-1) === 'Block' && expected !== "'{'");
  return {
    text: written.replace(/\/\/.*|\/\*[^]*?(?:\*\/|$)/g, (comment) => ' '.repeat(comment.length)),
    offset,
    stop,
    expected,
    level: isInBlock
      ? 'block'
      : rules.some((rule) => Object.hasOwn(INSIDE_BRACES, rule)) && rules.at(-1) !== 'Block'
        ? 'members'
        : 'file',
  };
}

function startOfStatement(tokens: readonly PmemToken[], index: number): number {
  let start = index;
  while (start > 0 && !';{}'.includes(tokens[start - 1].text)) start--;
  return start;
}

const INSIDE_BRACES: Record<string, string> = {
  Block: "a statement or '}'",
  Struct: "',' or '}'",
  Packed: "',' or '}'",
  Enum: "',' or '}'",
  Spec: "'state', 'op' or '}'",
};

function notADeclaration({ tokens, index }: ParserStop): Problem {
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
function misreadStatement({ tokens, index }: ParserStop): Problem | undefined {
  const start = startOfStatement(tokens, index);
  const [first, found] = [tokens[start], tokens[index]];
  if (!found || start === index) return undefined;
  const isSecondWord = start === index - 1;
  if (isSecondWord && DECLARATION_WORDS.includes(first.text)) {
    const question = unclosedBrace(tokens) ? " Is a '}' missing?" : '';
    return syntax(first, `'${first.text}' starts a declaration, which cannot be inside a block.${question}`);
  }
  if (found.text !== '{' && !(isSecondWord && found.kind === 'word')) return undefined;
  const meant = closest(first.text, [...STATEMENT_WORDS, 'else']);
  return meant === undefined ? undefined : suggest(first, `No statement starts with ${quoteText(first.text)}.`, meant);
}

function unclosedBrace(tokens: readonly PmemToken[]): PmemToken | undefined {
  const open: PmemToken[] = [];
  for (const token of tokens) {
    if (token.text === '{') open.push(token);
    if (token.text === '}') open.pop();
  }
  return open.at(-1);
}

const syntax = (at: PmemToken, message: string): Problem => new Problem(at, message, 'syntax');

function suggest(at: PmemToken, message: string, meant: string | undefined): Problem {
  if (meant === undefined) return syntax(at, message);
  return new Problem(at, `${message} Did you mean '${meant}'?`, 'syntax', replacement(at, meant));
}
