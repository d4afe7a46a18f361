/** An entry point of its own, since it runs before any bundle is read. */
import { setFlagsFromString } from 'node:v8';

const IS_NODE_20 = process.versions.v8.startsWith('11.3.');

/**
 * Node 20's V8 has nothing between slow code and its full optimiser, which takes longer than most checks. Less inlining
 * makes those a quarter faster, and long ones a twentieth slower. Flags hold for the whole process, so only the command
 * and the language server call this, and never the library. A code cache fits only the flags that it was made under.
 */
export function hastenOptimiser(): void {
  if (!IS_NODE_20) return;
  setFlagsFromString('--max-inlined-bytecode-size=100');
  setFlagsFromString('--no-turbo-inline-array-builtins');
}

/** Has code run 15 times as long before it is optimised. Gives the function that ends this, before a bundle is loaded. */
export function delayOptimiser(): () => void {
  if (!IS_NODE_20) return () => {};
  setFlagsFromString('--interrupt-budget=1000000');
  return () => setFlagsFromString('--interrupt-budget=67584');
}
