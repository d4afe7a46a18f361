/** The language server. Searches run on worker threads, so this one only compiles, converts and answers. */
import { hastenOptimiser } from '@afterimage/driver/v8-flags';
import { createConnection, ProposedFeatures } from 'vscode-languageserver/node.js';
import { Lifecycle } from './lifecycle.js';
import { serve } from './server.js';

hastenOptimiser();
const lifecycle = new Lifecycle();
const connection = createConnection(ProposedFeatures.all, { messageStrategy: lifecycle });
lifecycle.refuseOn(connection);
// A message that can no longer be sent, or a request that the client refuses, must not end the session.
process.on('unhandledRejection', (reason) =>
  process.stderr.write(`${reason instanceof Error ? reason.stack : reason}\n`),
);
connection.onInitialize((params) => serve(connection, params));
connection.listen();
