import { availableParallelism } from 'node:os';
import {
  fitsHere,
  Pool,
  runHere,
  runOne,
  spreadCheck,
  type Listeners,
  type Outcome,
  type Results,
  type Task,
} from '@afterimage/driver';
import { readEntry, type Entry } from './files/find.js';
import type { InputFile } from './files/read.js';
import { showProgress } from './output/progress.js';

type Answer<T extends Task> = Outcome<Results[T['kind']]>;

/** A file that could not be read has no `file`. */
export interface Result<T extends Task> {
  path: string;
  file?: InputFile;
  outcome: Answer<T>;
}

/** Workers pay once this much work is in sight. */
const WORTH_WORKERS_MILLISECONDS = 400;

/** How many files may be read ahead of the output, for each job. */
const LOOKAHEAD = 64;

/**
 * Performs one task for each file, and yields the results in the order of the files. It begins on this thread, which is
 * quickest for little work, and hands the rest to workers when that proves worthwhile.
 */
export async function* runBatch<T extends Task>(
  entries: Entry[],
  taskFor: (file: InputFile) => T,
  jobs = availableParallelism(),
): AsyncGenerator<Result<T>> {
  const open = (entry: Entry): Result<T> | { path: string; file: InputFile; task: T } => {
    const file = readEntry(entry);
    return 'status' in file ? { path: entry.path, outcome: file } : { path: entry.path, file, task: taskFor(file) };
  };

  const handedOver: ReturnType<typeof open>[] = [];
  let next = 0;
  // The first file pays for loading the front end, which says nothing about the others.
  for (let started: number | undefined; next < entries.length && handedOver.length === 0; started ??= Date.now()) {
    const left = entries.length - next;
    const spent = started === undefined ? 0 : Date.now() - started;
    if (jobs > 1 && left > 1 && Math.min(spent, (spent / next) * left) > WORTH_WORKERS_MILLISECONDS) break;
    const item = open(entries[next++]);
    const run = left > 1 ? tryHere : runLast;
    const outcome = 'task' in item ? await run(item.task, showProgress(item.path), jobs) : item.outcome;
    if (outcome) yield { ...item, outcome };
    else handedOver.push(item);
  }
  if (next === entries.length && handedOver.length === 0) return;

  const pool = new Pool({ size: jobs });
  const submit = async (item: ReturnType<typeof open>): Promise<Result<T>> =>
    'task' in item ? { ...item, outcome: await pool.run(item.task, showProgress(item.path)) } : item;
  const pending = handedOver.map(submit);
  try {
    while (next < entries.length || pending.length > 0) {
      while (next < entries.length && pending.length < jobs * LOOKAHEAD) pending.push(submit(open(entries[next++])));
      yield await pending.splice(0, 1)[0];
    }
  } finally {
    await pool.close();
  }
}

/** Performs one task for a file that has been read. */
export const runSingle = <T extends Task>(task: T, path: string): Promise<Answer<T>> =>
  runOne(task, showProgress(path));

/** Performs the last task that is left. A long check may have all cores. */
const runLast = <T extends Task>(task: T, listeners: Listeners, jobs: number): Promise<Answer<T>> =>
  task.kind === 'check' ? (spreadCheck(task, jobs, listeners) as Promise<Answer<T>>) : runOne(task, listeners);

/** Gives undefined if a worker should do it: it may need more heap, or it takes long while other cores are idle. */
async function tryHere<T extends Task>(task: T, listeners: Listeners, jobs: number): Promise<Answer<T> | undefined> {
  if (!fitsHere(task)) return undefined;
  const tooLong = new AbortController();
  let started: number | undefined;
  const onProgress = (states: number): void => {
    listeners.onProgress?.(states);
    if (jobs > 1 && Date.now() - (started ??= Date.now()) > WORTH_WORKERS_MILLISECONDS / 4) tooLong.abort();
  };
  const outcome = await runHere(task, { ...listeners, onProgress, signal: tooLong.signal });
  return tooLong.signal.aborted ? undefined : outcome;
}
