import type { AstNode } from 'langium';
import type { Name } from './generated/ast.js';
import { type Extent, extentOf } from './syntax/tree.js';

export interface ProblemFix {
  title: string;
  edits: (Extent & { text: string })[];
  /** A node of the file to edit, if that may be another than the problem's. */
  within?: AstNode;
}

/** A fault of the source text. It may be thrown, but is no `Error`, which always means a bug of ours. */
export class Problem {
  constructor(
    /** A bare extent lies in the main file, unless it names another. */
    readonly at: AstNode | (Extent & { file?: number }),
    readonly message: string,
    readonly code: 'syntax' | 'static' | 'limit' | 'input' | 'suspicious' = 'static',
    readonly fix?: ProblemFix,
  ) {}
}

/** Runs an action and notes the problem that ends it, so that the next action can still run. A limit ends everything. */
export function attempt<T>(problems: Problem[], action: () => T): T | undefined {
  try {
    return action();
  } catch (thrown) {
    if (!(thrown instanceof Problem) || thrown.code === 'limit') throw thrown;
    note(problems, thrown);
    return undefined;
  }
}

/** After this many, more would help nobody, and each may cost a search for a similar name. */
const MOST_PROBLEMS = 100;

export const isSaturated = (problems: readonly Problem[]): boolean => problems.length >= MOST_PROBLEMS;

/** Adds a problem, unless another expansion of the same code has already shown it. */
export function note(problems: Problem[], problem: Problem): void {
  if (!isSaturated(problems) && !problems.some(({ at }) => at === problem.at)) problems.push(problem);
}

/** A name that is none of the candidates. `otherwise` is said if none of them is close. */
export function unknownName(name: Name, message: string, candidates: Iterable<string>, otherwise = ''): Problem {
  const meant = closest(name.text, candidates);
  if (meant === undefined) return new Problem(name, `${message} ${otherwise}`.trim());
  return new Problem(name, `${message} Did you mean '${meant}'?`, 'static', replacement(extentOf(name), meant));
}

export const replacement = ({ start, end }: Extent, text: string): ProblemFix => ({
  title: `Change to '${text.trim()}'`,
  edits: [{ start, end, text }],
});

const MOST_CANDIDATES = 1000;

/** The candidate that a word is most likely a slip for. */
export function closest(word: string, candidates: Iterable<string>): string | undefined {
  if (word.length > 64) return undefined;
  let best: string | undefined;
  let bound = word.length < 3 ? 1 : Math.floor(word.length / 3) + 1;
  let tries = MOST_CANDIDATES;
  for (const candidate of candidates) {
    if (candidate === word || Math.abs(candidate.length - word.length) >= bound) continue;
    if (tries-- === 0) break;
    const distance = editDistance(word.toLowerCase(), candidate.toLowerCase());
    if (distance < bound) [best, bound] = [candidate, distance];
  }
  return best;
}

/** Insertions, deletions, replacements and swaps of neighbours. */
function editDistance(a: string, b: string): number {
  let older: number[] = [];
  let last = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(last[j] + 1, row[j - 1] + 1, last[j - 1] + Number(a[i - 1] !== b[j - 1]));
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) row[j] = Math.min(row[j], older[j - 2] + 1);
    }
    [older, last] = [last, row];
  }
  return last[b.length];
}

/** `'a', 'b' or 'c'`. */
export function oneOf(words: readonly string[]): string {
  const quoted = words.map((word) => `'${word}'`);
  return quoted.length < 2 ? quoted.join('') : `${quoted.slice(0, -1).join(', ')} or ${quoted.at(-1)}`;
}

export const plural = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;
