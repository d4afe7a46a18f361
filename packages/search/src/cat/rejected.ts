import { compiledModelOf, isDemand } from '@afterimage/cat';
import type { Budget, Explain, Observer, Picture, Program, Row, StateSet } from '@afterimage/core';
import { catSearch } from './search.js';

/** A state that the model does not allow. */
export interface ForbiddenState {
  kind: 'crash' | 'finished' | 'final' | 'recovered';
  matches(cell: (column: number) => number): boolean;
}

class Found {
  constructor(readonly explain: Explain) {}
}

/** A candidate that reaches the state and passes as many of the model's first steps as any, with why the next rejects it. */
export function rejectedByCat(
  program: Program,
  { kind, matches }: ForbiddenState,
  budget: Budget,
): Picture | undefined {
  const { steps } = compiledModelOf(program.model);
  const see = (state: StateSet, explain: (state: Row) => ReturnType<Explain>): void => {
    if (matches((column) => (state as Row)[column]!)) throw new Found(() => explain(state as Row));
  };
  const observer: Observer = { [kind]: see, cut: () => {} };
  try {
    for (let count = steps.length - 1; count >= 0; count--) {
      const step = steps[count];
      if (step.kind !== 'check' || isDemand(step)) catSearch({ prunes: true, steps: count })(program, observer, budget);
    }
  } catch (thrown) {
    if (!(thrown instanceof Found)) throw thrown;
    const witness = thrown.explain();
    return witness.kind === 'picture' && witness.remark ? witness : undefined;
  }
  return undefined;
}
