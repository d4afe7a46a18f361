import { loadTools } from './load.js';

void loadTools().runWorker();
