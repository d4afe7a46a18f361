/** The language server. Searches run on worker threads, so this one only compiles, converts and answers. */
import { createConnection, ProposedFeatures } from 'vscode-languageserver/node.js';
import { serve } from './server.js';

const connection = createConnection(ProposedFeatures.all);
// A message that can no longer be sent, or a request that the client refuses, must not end the session.
process.on('unhandledRejection', (reason) =>
  process.stderr.write(`${reason instanceof Error ? reason.stack : reason}\n`),
);
connection.onInitialize((params) => serve(connection, params));
connection.listen();
