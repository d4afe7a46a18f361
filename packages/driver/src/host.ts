import type { CheckCache } from '@afterimage/checker';
import type { Budget, Compiled, Lowered, Report, Sources } from '@afterimage/core';
import type { CompiledSources } from '@afterimage/llvm';

/** What the thread that performs a task supplies. */
export interface Host {
  cache?: CheckCache;
  /** Memory is getting short. Says whether that freed any. */
  dropCaches?: () => boolean;
  /** Has edited C or C++ sources compiled, and waits for that. Without it, no repair of them is offered. */
  compileC?: (sources: Sources, budget: Budget) => CompiledSources | undefined;
  cancelled?: () => boolean;
  onLowered?: (lowered: Lowered) => void;
  onReport?: (partial: Report) => void;
  onProgress?: (states: number) => void;
}

/** Given a way to clang, compiles the program once more with other texts. */
export type Recompiler = (compileC: NonNullable<Host['compileC']>) => (sources: Sources) => Compiled;
