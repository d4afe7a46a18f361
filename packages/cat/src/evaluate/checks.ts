import { isAcyclic, isBlank, isIrreflexive } from '../bits.js';
import type { ModelCheck, ModelStep } from '../compile/statements.js';
import { elementsOf } from '../compile/values.js';
import { CatError } from '../syntax/tree.js';
import type { Evaluator } from './evaluator.js';

export function holds({ test, negated, term, at }: ModelCheck, evaluator: Evaluator): boolean {
  if (term.sort === 'any') {
    const value = evaluator.valueOf(term);
    const isEmpty =
      value.kind !== 'everything' && elementsOf(value, evaluator.shape, at)[Symbol.iterator]().next().done;
    return (isEmpty === true) !== negated;
  }
  const bits = evaluator.bitsOf(term);
  if (test === 'empty') return isBlank(bits, evaluator.lengthOf(term)) !== negated;
  return (test === 'acyclic' ? isAcyclic : isIrreflexive)(bits, evaluator.shape) !== negated;
}

/**
 * Whether a whole candidate passes the steps, for some choice at each `with`. The variables keep that choice. Throws a
 * `CatError`.
 */
export function passes(steps: readonly ModelStep[], evaluator: Evaluator, from = 0): boolean {
  for (let index = from; index < steps.length; index++) {
    const step = steps[index];
    if (step.kind === 'check') {
      if (step.role === undefined && !holds(step, evaluator)) return false;
      if (step.role === 'assert' && !holds(step, evaluator)) throw new CatError(step.at, 'This assertion fails.');
      continue;
    }
    for (const element of elementsOf(evaluator.valueOf(step.domain), evaluator.shape, step.at)) {
      evaluator.tick();
      evaluator.assign(step.variable, element);
      if (step.kind === 'with' && passes(steps, evaluator, index + 1)) return true;
      if (step.kind === 'forall' && !passes(step.body, evaluator)) return false;
    }
    if (step.kind === 'with') return false;
  }
  return true;
}

/** The flags and the `undefined_unless` checks. */
export const signalsOf = (steps: readonly ModelStep[]): ModelCheck[] =>
  steps.flatMap((step) => {
    if (step.kind !== 'check') return step.kind === 'forall' ? signalsOf(step.body) : [];
    return step.role === 'flag' || step.role === 'undefined_unless' ? [step] : [];
  });

/** The steps that pass just if the given ones pass with that signal raised. */
export function raising(steps: readonly ModelStep[], signal: ModelCheck): ModelStep[] {
  return steps.flatMap((step): ModelStep[] => {
    if (step === signal) return [{ ...signal, role: undefined, negated: signal.negated === (signal.role === 'flag') }];
    if (step.kind !== 'forall' || !signalsOf(step.body).includes(signal)) return [step];
    return [step, { ...step, kind: 'with' }, ...raising(step.body, signal)];
  });
}
