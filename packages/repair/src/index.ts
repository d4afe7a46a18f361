/** Causes, least-cost repair and waste, for every family of models (docs/repair.md). Knows no front end's syntax. */
export { advisors } from './advisors.js';
export { fix, type RepairOptions } from './fix.js';
export { stripFlushesAndFences } from './x86/waste/strip.js';
