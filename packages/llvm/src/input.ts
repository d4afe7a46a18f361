import type { SourceFile } from '@afterimage/core';
import type { COptions } from './options/c-options.js';

/** A C or C++ program as clang has left it. Plain data, so that it can cross to a worker. */
export interface CompiledSources {
  /** The main file first, then the user's other sources and headers. System headers are not among them. */
  files: SourceFile[];
  /** One for each source, the main file's first. */
  modules: CompiledModule[];
  /** The IR of the parts of the runtime library that the modules may need. */
  library: string[];
  options: COptions;
  /** The index in `files` of the one that the option `spec` names. */
  specFile?: number;
}

export interface CompiledModule {
  /** Textual IR. */
  text: string;
  /** Indexes `files`, by the `filename` of a `DIFile` as the IR spells it, escapes and all. What is missing here is a system header. */
  paths: Record<string, number>;
}
