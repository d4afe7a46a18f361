/** The papers' rules and axioms, and each model's traits. */
export * from './catalog.js';
export * from './traits.js';
