/** From text to answers: tasks, their limits, and the threads that perform them. Nothing here throws for bad input. */
export { includeDirectory } from './clang/installation.js';
export * from './answer.js';
export type * from './data.js';
export * from './export.js';
export * from './front-end.js';
export * from './here.js';
export * from './manual.js';
export * from './outcome.js';
export * from './pool.js';
export * from './product.js';
export * from './runner.js';
export * from './sources/collector.js';
export * from './sources/encoding.js';
export * from './sources/gather.js';
export * from './sources/read.js';
export * from './sources/watch.js';
export * from './spread.js';
export * from './task.js';
