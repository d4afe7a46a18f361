import { parentPort, workerData } from 'node:worker_threads';
import { compileByOwner } from './clang/bridge.js';
import { megabytesInUse } from './memory.js';
import type { WorkerReply, WorkerRequest, WorkerData } from './messages.js';
import { prepare } from './perform.js';
import { limitsOf, type Task } from './task.js';
import { WorkerCaches } from './worker-caches.js';

const caches = new WorkerCaches();

/** The main function of a worker thread: performs the tasks of a `Pool`, one at a time. */
export function serve(): void {
  parentPort?.on('message', async (request: WorkerRequest) => {
    if (request.kind === 'forget') caches.forget(request.key);
    else {
      await run(request.task, request.key);
      caches.trim(limitsOf(request.task).megabytes);
    }
    reply({ kind: 'memory', megabytes: megabytesInUse() });
  });
}

async function run(task: Task, key: string | undefined): Promise<void> {
  const { cancel } = workerData as WorkerData;
  const perform = await prepare(task);
  const outcome = perform({
    cache: key === undefined ? undefined : caches.of(key),
    dropCaches: () => caches.clear(),
    compileC: (sources, budget) =>
      compileByOwner(sources, budget, (request) =>
        parentPort?.postMessage({ kind: 'compile', request } satisfies WorkerReply, [request.port]),
      ),
    cancelled: () => Atomics.load(cancel, 0) === 1,
    onLowered: (lowered) => reply({ kind: 'lowered', lowered }),
    onReport: (report) => reply({ kind: 'report', report }),
    onProgress(states) {
      reply({ kind: 'progress', states });
      reply({ kind: 'memory', megabytes: megabytesInUse() });
    },
  });
  // An exception may have left the cache half updated.
  if (outcome.status === 'stopped' && outcome.cause !== 'cancelled') caches.clear();
  reply({ kind: 'outcome', outcome: outcome.status === 'done' ? { status: 'done', value: outcome.value } : outcome });
}

const reply = (message: WorkerReply): void => parentPort?.postMessage(message);
