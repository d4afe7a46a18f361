import { type Advisor, notRobustAdvisor, raceAdvisor, unflushedAdvisor } from '@afterimage/checker';
import { strengtheningAdvisor } from './c11/advisor.js';
import { weakestModelAdvisor } from './transactions/weakest-model.js';
import { redundancyAdvisor } from './waste/redundancy-advice.js';
import { durablePointsAdvisor } from './x86/durable-points.js';
import { errorRepairAdvisor } from './x86/error-advice.js';
import { orderedLinesAdvisor } from './x86/ordered-lines.js';
import { raceRepairAdvisor } from './x86/race-advice.js';

/** In the order in which they run: help with errors first, and the repair of races after their findings. */
export const advisors: readonly Advisor[] = [
  durablePointsAdvisor,
  orderedLinesAdvisor,
  errorRepairAdvisor,
  weakestModelAdvisor,
  strengtheningAdvisor,
  raceAdvisor,
  notRobustAdvisor,
  unflushedAdvisor,
  raceRepairAdvisor,
  redundancyAdvisor,
];
