/** What people write by habit from C, Rust and other languages, and what this language has instead. */
import { Problem } from '../problem.js';
import { declarationHints } from './hints/declarations.js';
import { expressionHints } from './hints/expressions.js';
import type { ErrorContext, SyntaxHint } from './hints/patterns.js';
import { pointerHints } from './hints/pointers.js';
import { statementHints } from './hints/statements.js';
import { tupleHints } from './hints/tuples.js';
import { typeHints } from './hints/types.js';

/** The first hint that fits the text around the stop. */
export function foreignSyntaxHint({ text, offset, stop, expected, level }: ErrorContext): Problem | undefined {
  for (const hint of hints()) {
    if ((hint.level ?? level) !== level || hint.expected?.test(expected) === false) continue;
    for (const match of text.matchAll(hint.pattern)) {
      const [from, to] = match.indices![0]!;
      if (offset + from > stop.start || offset + to <= stop.start) continue;
      const groups = match.groups ?? {};
      const [start, end] = (match.indices!.groups?.at ?? [from, to]).map((index) => offset + index);
      const written = hint.write?.(groups);
      const title = written?.trim() ? `Change to '${written.trim()}'` : `Remove '${(groups.at ?? match[0]).trim()}'`;
      const fix = written === undefined ? undefined : { title, edits: [{ start, end, text: written }] };
      const message = typeof hint.say === 'string' ? hint.say : hint.say(groups, written?.trim());
      const marked = text.slice(start - offset, end - offset).trimEnd();
      return new Problem({ start, end: start + marked.length }, message.replace(/\s+/g, ' '), 'syntax', fix);
    }
  }
  return undefined;
}

/** The more specific come first. Building the patterns takes longer than parsing a small file, so only an error pays for it. */
const hints = (): SyntaxHint[] =>
  [pointerHints, tupleHints, typeHints, statementHints, declarationHints, expressionHints].flatMap((build) => build());
