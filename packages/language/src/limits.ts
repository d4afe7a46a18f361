import { withCommas } from '@afterimage/core';
import type { AstNode } from 'langium';
import { Problem } from './problem.js';

/** What a program may not exceed. docs/language.md lists them. */
export const LIMITS = {
  /** UTF-16 units of source text. */
  characters: 1_000_000,
  /** UTF-16 units of one name. */
  name: 1000,
  /** Brackets, unary operators, quantifiers and `?:` inside each other. */
  nesting: 100,
  /** Binary operators in a row: those in brackets count only for the longest bracket. */
  operators: 1000,
  /** Calls, definitions, constants or structs that rest on each other. */
  depth: 100,
  /** Levels of operators, brackets and blocks inside each other, once calls are expanded. */
  expandedNesting: 1200,
  cells: 250_000,
  /** Cells in one local array, or in the state of one spec. */
  localCells: 10_000,
  threads: 256,
  /** Instructions and parts of expressions, once all calls and thread families are expanded. */
  expansion: 1_000_000,
  /** Rounds of quantifiers in constant expressions. */
  constantRounds: 2_000_000,
  /** Accesses and rounds of loops in all `init` blocks, and in the ops that their calls run. */
  initSteps: 1_000_000,
} as const;

/** What the call of a proc counts towards `expansion`, beside its body. */
export const CALL_COST = 16;

export function tooLarge(at: AstNode): Problem {
  const limit = `the limit is ${withCommas(LIMITS.expansion)} operations`;
  return new Problem(at, `The program is too large once its calls and threads are expanded; ${limit}.`, 'limit');
}
