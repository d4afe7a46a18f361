/** From text to answers: tasks, their limits, and the threads that perform them. Nothing here throws for bad input. */
export * from './front-end.js';
export * from './here.js';
export * from './manual.js';
export * from './outcome.js';
export * from './pool.js';
export * from './runner.js';
export * from './spread.js';
export * from './task.js';
