import { type Local, localKey } from './action.js';
import type { Budget } from './budget.js';
import { callResult, type CallResult } from './call-result.js';
import { Interpreter } from './interpreter.js';
import type { Program, Spec } from './program.js';

export interface SpecOutcome {
  state: number[];
  result: CallResult;
}

/** Runs the operations of a spec, each in one step. One that cannot take effect in a state has no outcome there. */
export function specOutcomes(
  program: Program,
  { initial, operations }: Spec,
  budget: Budget,
): (state: readonly number[], operation: number, args: readonly number[]) => SpecOutcome[] {
  const interpreters = operations.map(
    ({ code, results }) => new Interpreter(program, code, [...initial.keys(), ...results], { budget }),
  );
  return (state, operation, args) => {
    const { code, results } = operations[operation];
    const interpreter = interpreters[operation];
    const inputs = Array.from(
      { length: code.registerCount },
      (_, index) => state[index] ?? args[index - state.length] ?? 0,
    );
    const reached = new Map<string, Local>([['', interpreter.runFrom(0, inputs)]]);
    const outcomes: SpecOutcome[] = [];
    for (const local of reached.values()) {
      const { action, registers } = local;
      if (action.kind === 'end')
        outcomes.push({
          state: registers.slice(0, state.length),
          result: callResult(results.map((each) => registers[each])),
        });
      for (const value of action.kind === 'choose' ? action.values : []) {
        budget.tick();
        const next = interpreter.resume(local, value);
        reached.set(next.action.kind + localKey(next), next);
      }
    }
    return outcomes;
  };
}
