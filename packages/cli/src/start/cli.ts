import { loadTools } from './load.js';

void loadTools()
  .runCli(process.argv.slice(2))
  .then((status) => (process.exitCode = status));
