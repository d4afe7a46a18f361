import {
  evaluate,
  type Expr,
  type FormulaKind,
  LimitReached,
  type Picture,
  type Program,
  RuntimeFault,
  walk,
} from '@afterimage/core';
import type { TargetStates } from '@afterimage/reference';
import { searchesOf } from './engines.js';
import type { Job } from './job.js';

/** The states that each kind of property speaks of, and what its formula says of those that would be its witness. */
const QUESTIONS: Record<FormulaKind, { kind: TargetStates['kind']; wanted: boolean }> = {
  invariant: { kind: 'crash', wanted: false },
  'crash-forbid': { kind: 'crash', wanted: true },
  'crash-allow': { kind: 'crash', wanted: true },
  durable: { kind: 'finished', wanted: false },
  recovered: { kind: 'recovered', wanted: false },
  'final-forbid': { kind: 'final', wanted: true },
  'final-allow': { kind: 'final', wanted: true },
};

/**
 * For a property that has no witness: a candidate execution that would be one, and the cycle by which an axiom of the
 * model rejects it. Undefined if none is found within the limits.
 */
export function whyNot(program: Program, index: number, { budget }: Job): Picture | undefined {
  const property = program.properties[index];
  const rejectedCandidate = searchesOf(program.model).whyNot;
  if (!rejectedCandidate || !('formula' in property)) return undefined;
  const { kind, wanted } = QUESTIONS[property.kind];
  const matches: TargetStates['matches'] = (cell) => {
    try {
      return (evaluate(property.formula, { registers: [], cell, tick: () => budget.tick() }) !== 0) === wanted;
    } catch (fault) {
      if (fault instanceof RuntimeFault) return !property.kind.endsWith('allow');
      throw fault;
    }
  };
  try {
    return rejectedCandidate(program, { kind, matches, hints: constantsOf(property.formula) }, budget);
  } catch (limit) {
    if (limit instanceof LimitReached) return undefined;
    throw limit;
  }
}

function constantsOf(formula: Expr): number[] {
  const values: number[] = [];
  walk(formula, (part) => part.kind === 'const' && values.push(part.value));
  return values;
}
