import { loadTools } from './load.js';

void loadTools('pmem').tools.runWorker();
