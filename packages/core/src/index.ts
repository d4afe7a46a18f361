/** Plain data that all packages share, and the meaning of thread-local code. Imports nothing and does no I/O. */
export * from './action.js';
export * from './budget.js';
export * from './catalog.js';
export * from './diagram.js';
export * from './evaluate.js';
export * from './expression.js';
export * from './instruction.js';
export * from './interpreter.js';
export * from './liveness.js';
export * from './mentions.js';
export * from './numbers.js';
export * from './program.js';
export * from './report.js';
export * from './search.js';
export * from './source.js';
export * from './states.js';
export * from './witness.js';
