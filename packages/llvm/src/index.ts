/** From the IR of a C or C++ program to code that a search can run. Does no I/O. */
export * from './input.js';
export type { MissingAdd, MissingAdds } from './pmemobj/missing-adds.js';
export type { TraceTerms } from './present/adopt.js';
export { CPresenter } from './present/presenter.js';
export { CProgram } from './program.js';
