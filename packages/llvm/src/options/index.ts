/** The options of a C or C++ program. The host reads them without loading the interpreter. */
export * from './c-options.js';
export { optsIn } from './directives.js';
export * from './flags.js';
export * from './read.js';
export * from './words.js';
