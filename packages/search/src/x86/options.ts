import type { Observer, Trace } from '@afterimage/core';
import type { KnownCrashes } from './runs.js';
import type { Share } from './sharing.js';
import type { Reductions, StateCounter } from './state/tables.js';

export interface FastOptions {
  reductions?: Partial<Reductions>;
  /** Whether to take lazy steps wherever the model allows them, or never. By default that depends on the program. */
  lazySteps?: boolean;
  /** Postpones loads where that does not pay, too, as in programs that are small enough for the literal machine. */
  postponesAnyLoad?: boolean;
  /** Hears of the runs after a crash in place of the observer, and must ask for the same. */
  laterObserver?: Observer;
  /** Skips the first run, which has left these. */
  after?: KnownCrashes;
  /** Searches only along an old witness. */
  along?: Trace;
  /** Passes over histories that are not linearizable, to find another. */
  skipsViolation?: (violation: Trace) => boolean;
  share?: Share;
  /** Nobody will read the witnesses, so no time goes into finding short ones. */
  anyWitness?: boolean;
  /** Hears of each state that is stored, and of the step that has led to it; -1 for a root. */
  onState?: StateCounter;
}
