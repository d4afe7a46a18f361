import { availableParallelism } from 'node:os';
import {
  fitsHere,
  Pool,
  runHere,
  runOne,
  spreadCheck,
  type Listeners,
  type OutcomeOf,
  type TaskQuestion,
  type Task,
} from '@afterimage/driver';
import { showProgress } from './output/progress.js';
import { openSubject, type FileSelection, type Subject } from './subject.js';

export interface Answered<Q extends TaskQuestion> extends Subject {
  outcome: OutcomeOf<Q>;
}

/** Workers pay once this much work is in sight. */
const WORTH_WORKERS_MILLISECONDS = 400;

/** How many files may be read ahead of the output, for each job. */
const LOOKAHEAD = 64;

/**
 * Performs one task for each file, and yields the results in the order of the files. It begins on this thread, which is
 * quickest for little work, and hands the rest to workers when that proves worthwhile.
 */
export async function* runBatch<Q extends TaskQuestion>(
  selection: FileSelection,
  questionFor: (subject: Subject) => Q,
): AsyncGenerator<Answered<Q>> {
  const { entries } = selection;
  const { jobs = availableParallelism() } = selection.flags;
  const taskOf = (subject: Subject): Task => ({ ...subject.base, ...(questionFor(subject) as TaskQuestion) });
  const answered = (subject: Subject, outcome: OutcomeOf<Task>): Answered<Q> => ({
    ...subject,
    outcome: outcome as OutcomeOf<Q>,
  });

  const handedOver: Subject[] = [];
  let next = 0;
  // The first file pays for loading the front end, which says nothing about the others.
  for (let started: number | undefined; next < entries.length && handedOver.length === 0; started ??= Date.now()) {
    const left = entries.length - next;
    const spent = started === undefined ? 0 : Date.now() - started;
    if (jobs > 1 && left > 1 && Math.min(spent, (spent / next) * left) > WORTH_WORKERS_MILLISECONDS) break;
    const subject = await openSubject(entries[next++], selection);
    const run = left > 1 ? tryHere : runLast;
    const outcome = subject.problem ?? (await run(taskOf(subject), showProgress(subject), jobs));
    if (outcome) yield answered(subject, outcome);
    else handedOver.push(subject);
  }
  if (next === entries.length && handedOver.length === 0) return;

  const pool = new Pool({ size: jobs });
  const submit = async (subject: Subject): Promise<Answered<Q>> =>
    answered(subject, subject.problem ?? (await pool.run(taskOf(subject), showProgress(subject))));
  const pending = handedOver.map(submit);
  // One at a time, since opening a file may run a compiler.
  let opened: Promise<unknown> = Promise.resolve();
  const abandoned = new AbortController();
  try {
    while (next < entries.length || pending.length > 0) {
      while (next < entries.length && pending.length < jobs * LOOKAHEAD) {
        const entry = entries[next++];
        const subject = opened.then(() => openSubject(entry, selection, abandoned.signal));
        opened = subject;
        const answer = subject.then(submit);
        // It is thrown when its turn comes.
        answer.catch(() => {});
        pending.push(answer);
      }
      yield await pending.splice(0, 1)[0];
    }
  } finally {
    abandoned.abort();
    await pool.close();
  }
}

/** Performs one task. All those of a subject share its time limit. */
export async function runSingle<Q extends TaskQuestion>(subject: Subject, question: Q): Promise<OutcomeOf<Q>> {
  if (subject.problem) return subject.problem;
  const { base } = subject;
  let started: number | undefined;
  const onLowered = (): void => void (started ??= Date.now());
  const outcome = await runOne({ ...base, ...question }, { ...showProgress(subject), onLowered });
  base.spentSeconds = (base.spentSeconds ?? 0) + (Date.now() - (started ?? Date.now())) / 1000;
  return outcome as OutcomeOf<Q>;
}

/** Performs the last task that is left. A long check may have all cores. */
const runLast = <T extends Task>(task: T, listeners: Listeners, jobs: number): Promise<OutcomeOf<T>> =>
  task.kind === 'check' ? (spreadCheck(task, jobs, listeners) as Promise<OutcomeOf<T>>) : runOne(task, listeners);

/** Gives undefined if a worker should do it: it may need more heap, or it takes long while other cores are idle. */
async function tryHere<T extends Task>(task: T, listeners: Listeners, jobs: number): Promise<OutcomeOf<T> | undefined> {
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
