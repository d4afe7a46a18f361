/** The x86 models as their papers define them: slow, and there to be believed. */
export { operationalSearch } from './operational/search.js';
export { type Reached, replayTrace } from './replay/replay.js';
export { axiomaticSearch } from './axiomatic/search.js';
export { rejectedCandidate } from './axiomatic/rejected.js';
export type { Target } from './axiomatic/target.js';
