import {
  type Analysis,
  analyze,
  type ast,
  isCode,
  type NamedNode,
  type PmemToken,
} from '@afterimage/language/analysis';
import { parsedFile, type TextInProgram } from './analyzed.js';

/** Where a word is being typed. */
export interface TypingCursor {
  /** The code of the current statement or declaration before that word. */
  before: PmemToken[];
  /** The first word of the declaration whose braces are open, if any are. */
  within?: string;
  /** The extent of the word or the path, which may be empty. */
  start: number;
  end: number;
}

/** Gives nothing inside a comment or a number. */
export function cursorAt(tokens: readonly PmemToken[], offset: number): TypingCursor | undefined {
  const touched = tokens.find(({ start, end }) => start < offset && offset <= end);
  if (touched?.kind === 'number') return undefined;
  if (touched?.kind === 'comment' && (offset < touched.end || !/^\/\*[^]*\*\/$/.test(touched.text))) return undefined;
  if (touched?.kind === 'string' && offset === touched.end) return undefined;
  const word =
    touched?.kind === 'word' || touched?.kind === 'string' || touched?.text === '"'
      ? touched
      : tokens.find(({ kind, start }) => kind === 'word' && start === offset);
  const { start, end } = word ?? { start: offset, end: offset };

  let before: PmemToken[] = [];
  const open: (string | undefined)[] = [];
  for (const token of tokens) {
    if (token.end > start) break;
    if (!isCode(token)) continue;
    if (token.text === '{') open.push(before[0]?.text);
    if (token.text === '}') open.pop();
    if (';{}'.includes(token.text)) before = [];
    else before.push(token);
  }
  return { before, within: open.length > 0 ? (open.at(-1) ?? '') : undefined, start, end };
}

/** The text as it would be with a name at the cursor. */
export interface CompletionProbe {
  analysis: Analysis;
  name?: ast.Name;
  /** The locals in scope, if that name is a value or starts a statement. */
  locals?: NamedNode[];
}

const PLACEHOLDER = '_cursor_';

/** Text that is being typed seldom parses. This tries the usual ways to finish it, and keeps the one that gets furthest. */
export function probe({ sources, file }: TextInProgram, cursor: TypingCursor): CompletionProbe {
  const { text } = sources[file];
  const closers = missingClosers(cursor.before);
  let best: { probe: CompletionProbe; reached: number } | undefined;
  for (const ending of new Set(['', ';', `${closers};`, `${closers} {}`, `${closers};}`])) {
    let locals: NamedNode[] | undefined;
    const patched = text.slice(0, cursor.start) + PLACEHOLDER + ending + text.slice(cursor.end);
    const analysis = analyze(sources.with(file, { ...sources[file], text: patched }), (name, scope) => {
      if (name.text === PLACEHOLDER) locals = [...new Set(scope.names())].map((each) => scope.get(each)!);
    });
    const name = analysis.occurrences.find((each) => each.file === file && each.start === cursor.start)?.name;
    const reached = analysis.occurrences.length + (name ? 0 : -Infinity);
    if (parsedFile(analysis, file)?.problems.length === 0) return { analysis, name, locals };
    if (!best || reached > best.reached) best = { probe: { analysis, name, locals }, reached };
  }
  return best!.probe;
}

function missingClosers(tokens: readonly PmemToken[]): string {
  const closers: string[] = [];
  for (const { text } of tokens) {
    if (text === '(' || text === '[') closers.push(text === '(' ? ')' : ']');
    if (text === ')' || text === ']') closers.pop();
  }
  return closers.reverse().join('');
}
