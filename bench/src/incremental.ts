/** From a save to its verdicts, through the real language server. */
import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import type { FileStatus } from '@afterimage/core/editor';
import { createMessageConnection } from 'vscode-languageserver/node.js';
import { ownProgram } from './product.js';
import { against, atLeast, type Result, type Setting } from './result.js';
import { median } from './timing.js';

const URI = 'file:///bench/tickets.pmem';
const ROUNDS = 5;

/** Each gives a text that has not been checked before. */
const EDITS: [what: string, edit: (text: string, round: number) => string, bound: number][] = [
  ['a comment', (text, round) => `// Note ${round}\n${text}`, 50],
  ['a rename', (text, round) => text.replaceAll('owner', `holder${round}`), 50],
  ['a changed property', (text, round) => text.replace('t < issued', `t < issued + ${round + 1}`), 10],
];

export async function* incremental({ product }: Setting): AsyncIterable<Result> {
  const [node, ...args] = product.command('lsp', '--stdio');
  const server = spawn(node, args, { stdio: ['pipe', 'pipe', 'inherit'] });
  const connection = createMessageConnection(server.stdout, server.stdin);
  connection.onRequest(() => null);
  connection.listen();
  await connection.sendRequest('initialize', {
    processId: process.pid,
    rootUri: null,
    capabilities: { experimental: { afterimagePanel: true } },
  });
  await connection.sendNotification('initialized', {});

  let version = 0;
  const timeToVerdict = (text: string): Promise<number> =>
    new Promise((done, fail) => {
      const start = performance.now();
      const textDocument = { uri: URI, languageId: 'pmem', version: ++version, text };
      connection.onNotification('afterimage/status', ({ version: of, verdict }: FileStatus) => {
        if (of !== version || verdict === 'checking' || verdict === 'out-of-date' || verdict === 'unchecked') return;
        if (verdict === 'holds') done(performance.now() - start);
        else fail(new Error(`The benchmark's program is '${verdict}'.`));
      });
      if (version === 1) return void connection.sendNotification('textDocument/didOpen', { textDocument });
      void connection.sendNotification('textDocument/didChange', { textDocument, contentChanges: [{ text }] });
      void connection.sendNotification('textDocument/didSave', { textDocument });
    });

  try {
    const text = readFileSync(ownProgram('tickets'), 'utf8');
    const first = await timeToVerdict(text);
    for (const [what, edit, bound] of EDITS) {
      const times: number[] = [];
      for (let round = 0; round < ROUNDS; round++) times.push(await timeToVerdict(edit(text, round)));
      yield atLeast(
        `the first check in the editor against one after ${what}`,
        against(first, median(times)),
        first / median(times),
        bound,
      );
    }
  } finally {
    connection.dispose();
    server.kill();
  }
}
