import type { Action, Budget, Executable, Paused, ThreadCode } from '@afterimage/core';
import { fastSearch } from '@afterimage/search';

export interface SeenAction {
  action: Action;
  afterCrash: boolean;
  /** How many actions of this kind and origin the thread has taken in a row, this one included. */
  streak: number;
}

/** Ends a survey early. */
class SeenEnough {}

/**
 * Shows `see` the actions of all runs, with a pause at each of the given gaps, until it returns true. It may skip loads.
 * Lets `LimitReached` through.
 */
export function surveyActions(
  program: Executable,
  gaps: ReadonlySet<number>,
  budget: Budget,
  see: (seen: SeenAction) => boolean | void,
): void {
  const known = new WeakMap<Paused, SeenAction>();
  const reach = (state: Paused, from: SeenAction | undefined, afterCrash = from?.afterCrash ?? false): Paused => {
    const { action } = state;
    const isRepeat = from?.action.kind === action.kind && from.action.origin === action.origin;
    const seen = { action, afterCrash, streak: isRepeat ? from.streak + 1 : 1 };
    known.set(state, seen);
    if (see(seen) === true) throw new SeenEnough();
    return state;
  };
  const code = program.code.pausingAt?.(gaps) ?? program.code;
  const threads = code.threads.map((inner): ThreadCode => ({
    start: (crashes) => reach(inner.start(crashes), undefined, crashes > 0),
    resume: (state, value) => reach(inner.resume(state, value), known.get(state)),
    keyOf: (state) => inner.keyOf(state),
    ...(inner.loadOn && {
      loadOn(state, peek, most) {
        const result = inner.loadOn!(state, peek, most);
        reach(result.state, known.get(state));
        return result;
      },
    }),
  }));
  const watched: Executable = { ...program, properties: [], code: { ...code, threads } };
  try {
    fastSearch(watched, { fault: () => undefined, cut: () => undefined }, budget);
  } catch (thrown) {
    if (!(thrown instanceof SeenEnough)) throw thrown;
  }
}
