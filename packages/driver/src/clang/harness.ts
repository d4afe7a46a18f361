import { optsIn } from '@afterimage/llvm/options';

/** Where `main` is defined, as far as the text alone can tell; else -1. */
export const mainFunctionIn = (text: string): number => text.search(/^[ \t]*(?:\w+\s+){0,2}main\s*\(/m);

/** Whether a C or C++ file asks to be checked. A comment about a finding does not make a program of a library's source. */
export function isHarness(text: string): boolean {
  if (!optsIn(text)) return false;
  return mainFunctionIn(text) >= 0 || optsIn(text.replace(/afterimage:\s*(ignore|expect)\b/g, ''));
}
