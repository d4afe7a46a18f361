/** Relations over the events of one execution, and the axioms that models state with them. Knows no model. */
export * from './algebra.js';
export * from './axiom.js';
export * from './relation.js';
