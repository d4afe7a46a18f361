/**
 * The `.pmem` language: from text to core's `Program`. Bad input yields findings, never an exception. No I/O, and
 * nothing of Langium but its parser.
 */
export { compile, compileSpecs } from './compile.js';
export { format, type Formatted } from './format.js';
export { LIBRARY_PATHS, librarySpecText } from './imports/library.js';
export { LIMITS } from './limits.js';
