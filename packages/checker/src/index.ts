/** Searches and analyses: from a `Program` to a `Report`. Uses no Node API; findings are data, exceptions are bugs. */
export * from './job.js';
export * from './verdicts.js';
export { whyNot } from './why-not.js';
