import { hastenOptimiser } from '@afterimage/driver/v8-flags';
import { loadTools } from './load.js';

const args = process.argv.slice(2);
hastenOptimiser();
void loadTools(args)
  .runCli(args)
  .then((status) => {
    process.exitCode = status;
    // Left to itself, V8 would first finish a collection and its compilations.
    if ((args[0] === 'check' || args[0] === 'litmus') && isAtRest()) process.exit();
  });

/** A compiler that was abandoned has files to remove, and a terminal on Windows may have output to write. */
const isAtRest = (): boolean =>
  process.platform !== 'win32' && process.getActiveResourcesInfo().every((kind) => kind === 'TTYWrap');
