import { type Advisor, failedCheckAdvisor, notRobustAdvisor, raceAdvisor, unflushedAdvisor } from '@afterimage/checker';
import { strengtheningAdvisor } from './c11/advisor.js';
import { weakestModelAdvisor } from './transactions/weakest-model.js';
import { durablePointsAdvisor } from './x86/advice/durable-points.js';
import { errorRepairAdvisor } from './x86/advice/errors.js';
import { orderedLinesAdvisor } from './x86/advice/ordered-lines.js';
import { raceRepairAdvisor } from './x86/advice/races.js';
import { redundancyAdvisor } from './x86/advice/redundancy.js';
import { unflushedRepairAdvisor } from './x86/advice/unflushed.js';

/** In the order in which they run: help with errors first, and quick fixes after their findings. */
export const advisors: readonly Advisor[] = [
  failedCheckAdvisor,
  durablePointsAdvisor,
  orderedLinesAdvisor,
  errorRepairAdvisor,
  weakestModelAdvisor,
  strengtheningAdvisor,
  raceAdvisor,
  notRobustAdvisor,
  unflushedAdvisor,
  unflushedRepairAdvisor,
  raceRepairAdvisor,
  redundancyAdvisor,
];
