import { closest } from '@afterimage/core';
import type { AstNode } from 'langium';
import type { Name } from './generated/ast.js';
import { type TextExtent, extentOf } from './syntax/tree.js';

export interface ProblemFix {
  title: string;
  edits: (TextExtent & { text: string })[];
  /** A node of the file to edit, if that may be another than the problem's. */
  within?: AstNode;
}

/** A fault of the source text. It may be thrown, but is no `Error`, which always means a bug of ours. */
export class Problem {
  constructor(
    /** A bare extent lies in the main file, unless it names another. */
    readonly at: AstNode | (TextExtent & { file?: number }),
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

export const replacement = ({ start, end }: TextExtent, text: string): ProblemFix => ({
  title: `Change to '${text.trim()}'`,
  edits: [{ start, end, text }],
});

export const plural = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;
