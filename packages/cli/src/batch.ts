import { availableParallelism } from 'node:os';
import { fitsHere, Pool, runHere, type Listeners, type Outcome, type Results, type Task } from '@afterimage/driver';
import { readEntry, type Entry } from './files/find.js';
import type { SourceFile } from './files/read.js';
import { showProgress } from './output/progress.js';

type Answer<T extends Task> = Outcome<Results[T['kind']]>;

/** A file that could not be read has no `file`. */
export interface Result<T extends Task> {
  path: string;
  file?: SourceFile;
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
  taskFor: (file: SourceFile) => T,
  jobs = availableParallelism(),
): AsyncGenerator<Result<T>> {
  const open = (entry: Entry): Result<T> | { path: string; file: SourceFile; task: T } => {
    const file = readEntry(entry);
    return 'status' in file ? { path: entry.path, outcome: file } : { path: entry.path, file, task: taskFor(file) };
  };

  const handedOver: ReturnType<typeof open>[] = [];
  let next = 0;
  // The first file pays for loading the front end, which says nothing about the others.
  for (let started: number | undefined; next < entries.length && handedOver.length === 0; started ??= Date.now()) {
    const left = entries.length - next;
    const mayShare = jobs > 1 && left > 1;
    const spent = started === undefined ? 0 : Date.now() - started;
    if (mayShare && Math.min(spent, (spent / next) * left) > WORTH_WORKERS_MILLISECONDS) break;
    const item = open(entries[next++]);
    const outcome = 'task' in item ? await tryHere(item.task, showProgress(item.path), mayShare) : item.outcome;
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
export async function runOne<T extends Task>(task: T, path: string): Promise<Answer<T>> {
  const listeners = showProgress(path);
  const outcome = await tryHere(task, listeners, false);
  if (outcome) return outcome;
  const pool = new Pool({ size: 1 });
  return pool.run(task, listeners).finally(() => pool.close());
}

/** Gives undefined if a worker should do it: it may need more heap, or it takes long while other files wait. */
async function tryHere<T extends Task>(
  task: T,
  listeners: Listeners,
  othersWait: boolean,
): Promise<Answer<T> | undefined> {
  if (!fitsHere(task)) return undefined;
  let deadline: number | undefined;
  let gaveUp = false;
  const cancelled = (): boolean => (gaveUp ||= Date.now() > (deadline ??= Date.now() + WORTH_WORKERS_MILLISECONDS / 2));
  const outcome = await runHere(task, { ...listeners, cancelled: othersWait ? cancelled : undefined });
  return gaveUp ? undefined : outcome;
}
