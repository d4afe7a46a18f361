import type { ModelName, Span } from '@afterimage/core';
import type { ClangFlag } from './flags.js';

/** The options of a C or C++ program (docs/c.md). */
export interface COptions {
  /** Missing: `px86`, or `pex86` if there is a non-temporal store. */
  model?: ModelName;
  crashes: number | 'unbounded';
  orderedLines: boolean;
  eadr: boolean;
  unroll?: number;
  /** Without `argv[0]`. */
  args: string[];
  /** Missing: the same as `args`. */
  recoveryArgs?: string[];
  sources: NamedPath[];
  /** Missing: those of `compile_commands.json`. */
  flags?: ClangFlag[];
  persistentHeap: boolean;
  copyOrder: 'any' | 'ascending';
  tornStores: boolean;
  files: { name: string; size: number }[];
  relocate: boolean;
  spec?: NamedPath;
  /** Missing: only if no assertion runs after a crash. */
  robust?: boolean;
}

/** A path as the user wrote it, relative to the main file, and where. */
export interface NamedPath {
  path: string;
  span: Span;
}
