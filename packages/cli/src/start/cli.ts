import { loadTools } from './load.js';

const args = process.argv.slice(2);

void loadTools(args[0] === 'litmus' ? 'litmus' : 'pmem')
  .tools.runCli(args)
  .then((status) => (process.exitCode = status));
