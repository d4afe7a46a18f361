import { hastenOptimiser } from '@afterimage/driver/v8-flags';
import { loadTools } from './load.js';

hastenOptimiser();
void loadTools()
  .runCli(process.argv.slice(2))
  .then((status) => (process.exitCode = status));
