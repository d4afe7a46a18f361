/** An entry point of its own, since it runs before any bundle is read. */
import { availableParallelism } from 'node:os';
import { setFlagsFromString } from 'node:v8';

const IS_NODE_20 = process.versions.v8.startsWith('11.3.');

/**
 * Node 20's V8 has nothing between slow code and its full optimiser, which takes longer than most checks. Less inlining
 * and no peeling of loops make those a third faster, and long ones a twentieth slower. Flags hold for the whole process, so only the command
 * and the language server call this, and never the library. A code cache fits only the flags that it was made under.
 */
export function hastenOptimiser(): void {
  if (!IS_NODE_20) return;
  setFlagsFromString('--max-inlined-bytecode-size=100');
  setFlagsFromString('--max-inlined-bytecode-size-cumulative=200');
  setFlagsFromString('--no-turbo-inline-array-builtins');
  setFlagsFromString('--no-turbo-loop-peeling');
}

/** V8's own. */
const INTERRUPT_BUDGET = 67_584;

let delay = 1;

/** Has code run so many times as long before it is optimised. It must be 1 again before a bundle is loaded. */
export function delayOptimiser(factor: number): void {
  if (IS_NODE_20 && factor !== delay) setFlagsFromString(`--interrupt-budget=${(delay = factor) * INTERRUPT_BUDGET}`);
}

/** V8's own. A function waits one more tick for the optimiser for each so many bytes of its code. */
const BYTES_PER_TICK = 150;

/**
 * Has large functions run much longer before they are optimised: those that are made from IR would take the optimiser
 * longer than the whole search. Gives the function that undoes it, as must be done before a bundle is loaded.
 */
export function delayLargeFunctions(): () => void {
  const allow = (bytes: number): void => {
    if (IS_NODE_20) setFlagsFromString(`--bytecode-size-allowance-per-tick=${bytes}`);
  };
  allow(BYTES_PER_TICK / 10);
  return () => allow(BYTES_PER_TICK);
}

/** With no second core to work on, the optimiser takes its time from the search, and pays only for hotter code. */
export const usualDelay = (): number => (availableParallelism() === 1 ? 3 : 1);
