import { evaluate, type Expr, RuntimeFault, type Trace } from '@afterimage/core';

/** A run that a repair must rule out, and what is wrong with it. */
export interface Counterexample {
  trace: Trace;
  symptom: Symptom;
}

export type Symptom =
  /** The last crash leaves a state in which the formula has a runtime error, or not the expected truth value. */
  | { kind: 'nvm'; formula: Expr; expected?: boolean }
  /** The same for the `durable` statement at `origin`, whose formula may read locals. */
  | { kind: 'durable'; origin: number }
  | { kind: 'recovered'; formula: Expr }
  /** A thread fails an assertion, or has a runtime error, after its last event. */
  | { kind: 'fault'; thread: number; origin: number }
  /** The calls and results cannot be explained. */
  | { kind: 'history' }
  /** The thread's next instruction is a racing load or weak flush that no fence protects. */
  | { kind: 'race'; thread: number; origin: number; flush: boolean }
  /** All of the last run matters: a final state or a deadlock. */
  | { kind: 'run' };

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
