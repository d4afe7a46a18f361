import { createRequire } from 'node:module';
import { join } from 'node:path';
import { Status } from '../status.js';

/** The server is a bundle of its own. It starts when it is loaded, and takes its transport from the arguments. */
export function run(): Status {
  if (!process.argv.includes('--stdio')) process.argv.push('--stdio');
  const server = join(__dirname, 'server.cjs');
  createRequire(server)(server);
  return Status.ok;
}
