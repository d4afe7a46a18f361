import { hastenOptimiser } from '@afterimage/driver/v8-flags';
import { loadTools } from './load.js';

const args = process.argv.slice(2);
hastenOptimiser();
void loadTools(args)
  .runCli(args)
  .then((status) => (process.exitCode = status));
