import { c11Advisors } from './c11/index.js';
import { notRobustAdvisor } from './findings/not-robust.js';
import { unflushedAdvisor } from './findings/unflushed.js';
import type { Advisor } from './job.js';
import { raceAdvisor } from './races.js';
import { raceRepairAdvisor, repairAdvisors } from './repair/index.js';
import { weakestModelAdvisor } from './transactions/weakest-model.js';
import { redundancyAdvisor } from './waste/index.js';

/** In the order in which they run: help with errors first. A function, since some of them come back to `check`. */
export const advisors = (): Advisor[] => [
  ...repairAdvisors,
  weakestModelAdvisor,
  ...c11Advisors,
  raceAdvisor,
  notRobustAdvisor,
  unflushedAdvisor,
  raceRepairAdvisor,
  redundancyAdvisor,
];
