/** The fast search for the C11 models, and the repair of programs under them (docs/models-c11.md). */
import type { Advisor } from '../job.js';
import { strengtheningAdvisor } from './advisor.js';

export { c11Engines } from './engines.js';
export { strengthen } from './strengthen.js';

export const c11Advisors: Advisor[] = [strengtheningAdvisor];
