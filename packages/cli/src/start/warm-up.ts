/** What scripts/code-cache.mjs needs, which must run under the flags of the command. */
export { hastenOptimiser } from '@afterimage/driver/v8-flags';
export { loadTools, saveCaches } from './load.js';
