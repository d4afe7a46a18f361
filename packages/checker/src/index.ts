/** Verdicts and findings: from a `Program` to a `Report`. Uses no Node API; findings are data, exceptions are bugs. */
export * from './job.js';
export * from './verdicts.js';
export { whyNot } from './why-not.js';
export { CheckCache } from './cache.js';
export { check, type CheckOptions } from './check.js';
export { searchFor } from './engines.js';
export { judge, type JudgeOptions } from './judge.js';
export { notRobustAdvisor } from './findings/not-robust.js';
export { claimsNothing, lostStores, unflushedAdvisor } from './findings/unflushed.js';
export { findRaces, raceAdvisor, searchRaces, underPsc } from './races.js';
export { StateDiagram } from './state-diagram.js';
export { callersOf, distinctBy, quotedCell, relatedPlace, statementSpan } from './wording.js';
export { type ListOptions, listStates } from './states.js';
export { nthWitness, witnessForState } from './witnesses.js';
export * from './compare/index.js';
export { limitReason } from './verdict-collector.js';
export { canShare, mergeVerdicts } from './merge.js';
export { type Share, SHARE_BYTES } from '@afterimage/search';
