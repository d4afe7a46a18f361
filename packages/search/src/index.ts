/** The fast searches, one for each family of models. They read no names and know nothing of findings. */
export { c11Engines } from './c11/engines.js';
export { transactionEngines } from './transactions/index.js';
export { layoutOf } from './x86/state/choices.js';
export { crashCellsOf, fastSearch } from './x86/index.js';
export type { KnownCrashes } from './x86/runs.js';
export type { FastOptions } from './x86/options.js';
export type { RunKind, StateCounter } from './x86/state/tables.js';
export { isDivisible, type Share, SHARE_BYTES } from './x86/sharing.js';
export { rejectedByCat } from './cat/rejected.js';
export { catEngines } from './cat/search.js';
