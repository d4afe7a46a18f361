/** Least-cost repair: `fix`, and the advice that `check` gives about errors and strong races (docs/repair.md). */
import type { Advisor } from '../job.js';
import { durablePointsAdvisor } from './durable-points.js';
import { errorRepairAdvisor } from './error-advice.js';
import { orderedLinesAdvisor } from './ordered-lines.js';

export { fix } from './fix.js';
export { raceRepairAdvisor } from './race-advice.js';

/** All but the one for races, which has to wait for their findings. */
export const repairAdvisors: Advisor[] = [durablePointsAdvisor, orderedLinesAdvisor, errorRepairAdvisor];
