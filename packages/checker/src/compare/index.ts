export { type ModelRow, type VerdictsByModel, verdictsByModel } from './by-model.js';
export { compare } from './compare.js';
export type { ComparedKind, CompareOptions, Comparison, Differences } from './comparison.js';
