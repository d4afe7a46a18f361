/** Causes, least-cost repair and waste, for every family of models (docs/repair.md). */
export { advisors } from './advisors.js';
export { fix } from './fix.js';
export { stripFlushesAndFences } from './waste/strip.js';
