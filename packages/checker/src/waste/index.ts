/** Flushes and fences that do nothing, or more than is needed (docs/repair.md). */
export { redundancyAdvisor } from './redundancy-advice.js';
export { stripFlushesAndFences } from './strip.js';
