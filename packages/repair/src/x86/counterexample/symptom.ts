import { evaluate, type Expr, RuntimeFault, type Trace } from '@afterimage/core';

/** A run that a repair must rule out, and what is wrong with it. */
export interface Counterexample {
  trace: Trace;
  symptom: Symptom;
  /** The property that it breaks, if it is about one. */
  property?: number;
}

export type Symptom =
  /** The last crash leaves a state in which the formula has a runtime error, or not the expected truth value. */
  | { kind: 'nvm'; formula: Expr; expected?: boolean }
  /** The same for the claim of durability at `origin`, which may read locals. */
  | { kind: 'durable'; origin: number }
  | { kind: 'recovered'; formula: Expr }
  /** A thread fails an assertion, or has a runtime error, after its last event. */
  | { kind: 'fault'; thread: number; origin: number }
  /** The calls and results cannot be explained. */
  | { kind: 'history' }
  /** The thread's last event is a racing load or weak flush that no fence protects. */
  | { kind: 'race'; thread: number; origin: number; flush: boolean }
  /** The last run ends in a state that is wrong in these cells, or in its locals. */
  | { kind: 'final'; cells: readonly number[] }
  | { kind: 'deadlock' };

/** A witness that is no run of its program. Nothing can be learnt from it. */
export class BadWitness extends Error {}

/** A runtime error in a formula counts against it. */
export function violates(
  formula: Expr,
  expected: boolean | undefined,
  cell: (cell: number) => number,
  registers: readonly number[] = [],
): boolean {
  try {
    return (evaluate(formula, { registers, cell }) === 0) === expected;
  } catch (fault) {
    if (fault instanceof RuntimeFault) return true;
    throw fault;
  }
}
