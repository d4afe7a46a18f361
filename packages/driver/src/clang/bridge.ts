/** Lets a worker, which runs no programs and reads no files, have an edited program compiled by the thread that owns it. */
import { resolve } from 'node:path';
import { MessageChannel, type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import { type Budget, MAIN_FILE, type Sources } from '@afterimage/core';
import type { CompiledSources } from '@afterimage/llvm';
import { type Input } from '../task.js';

export interface CompileRequest {
  sources: Sources;
  seconds: number;
  /** Takes the answer. */
  port: MessagePort;
  /** Shared. Its one element becomes 1 once the answer has been sent. */
  answered: Int32Array;
}

/** How often a waiting worker looks at its limits. */
const POLL_MILLISECONDS = 50;

/** In the worker: blocks until the answer is there. Undefined if clang rejects the sources. Lets `LimitReached` through. */
export function compileByOwner(
  sources: Sources,
  budget: Budget,
  send: (request: CompileRequest) => void,
): CompiledSources | undefined {
  const { port1: own, port2: port } = new MessageChannel();
  const answered = new Int32Array(new SharedArrayBuffer(4));
  try {
    // Clang must not give up before the budget does, or that would pass for a rejection.
    send({ sources, seconds: budget.secondsLeft + 1, port, answered });
    while (Atomics.wait(answered, 0, 0, POLL_MILLISECONDS) === 'timed-out') budget.checkLimits();
    budget.checkLimits();
    return receiveMessageOnPort(own)?.message as CompiledSources | undefined;
  } finally {
    own.close();
  }
}

/** In the owner. `input` is that of the worker's task. Clang is stopped if the worker no longer waits. */
export async function serveCompile({ sources, seconds, port, answered }: CompileRequest, input: Input): Promise<void> {
  const abandoned = new AbortController();
  port.on('close', () => abandoned.abort());
  try {
    const { compileC } = await import('./compile.js');
    const unsaved = new Map(
      sources.filter((_, file) => file !== MAIN_FILE).map(({ path, text }) => [resolve(path), text]),
    );
    const settings = { ...input.toolchain, unsaved, seconds, signal: abandoned.signal };
    port.postMessage((await compileC({ input: { ...input, sources } }, settings)).input.compiled);
  } finally {
    Atomics.store(answered, 0, 1);
    Atomics.notify(answered, 0);
  }
}
