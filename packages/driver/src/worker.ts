import { parentPort, workerData } from 'node:worker_threads';
import { CheckCache } from '@afterimage/checker';
import type { Reply, Request, WorkerData } from './messages.js';
import { prepare } from './perform.js';
import type { Task } from './task.js';

/** How many files a worker remembers. Each cache is bounded, too. */
const CACHED_FILES = 8;

const caches = new Map<string, CheckCache>();

/** The main function of a worker thread: performs the tasks of a `Pool`, one at a time. */
export function serve(): void {
  parentPort?.on('message', (request: Request) => {
    if (request.kind === 'forget') caches.delete(request.key);
    else void run(request.task, request.key);
  });
}

async function run(task: Task, key: string | undefined): Promise<void> {
  const { cancel } = workerData as WorkerData;
  const perform = await prepare(task);
  const outcome = perform({
    cache: key === undefined ? undefined : cacheFor(key),
    cancelled: () => Atomics.load(cancel, 0) === 1,
    onLowered: (lowered) => reply({ kind: 'lowered', lowered }),
    onReport: (report) => reply({ kind: 'report', report }),
    onProgress: (states) => reply({ kind: 'progress', states }),
  });
  // The cache shares the limit with the search, and an exception may have left it half updated.
  if (outcome.status === 'stopped' && outcome.cause !== 'cancelled') caches.clear();
  reply({ kind: 'outcome', outcome: outcome.status === 'done' ? { status: 'done', value: outcome.value } : outcome });
}

function cacheFor(key: string): CheckCache {
  const cache = caches.get(key) ?? new CheckCache();
  caches.delete(key);
  caches.set(key, cache);
  const [oldest] = caches.keys();
  if (caches.size > CACHED_FILES) caches.delete(oldest);
  return cache;
}

const reply = (message: Reply): void => parentPort?.postMessage(message);
