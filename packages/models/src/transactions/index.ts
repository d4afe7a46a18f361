/** The transaction models, their two literal engines, and the parts that every engine for them shares. */
export { axiomaticSearch } from './axiomatic.js';
export { type Body, type Outcome, outcomesOf } from './body.js';
export { explore } from './explore.js';
export { operationalSearch } from './operational.js';
export type { Move, Store } from './store.js';
