import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { createContext, Script, type Context } from 'node:vm';
import { MAIN_FILE } from '@afterimage/core';
import { stoppedByLimit, type OutcomeOf, type Stopped } from './outcome.js';
import { prepare } from './perform.js';
import { Pool } from './pool.js';
import { killAfterMilliseconds, type TaskOptions } from './runner.js';
import { DEFAULT_LIMITS, limitsOf, secondsLeft, type Input, type Task } from './task.js';
import { delayLargeFunctions, delayOptimiser, usualDelay } from './v8-flags.js';

/** Performs a task on this thread if that is safe, and else on a worker of its own. */
export async function runOne<T extends Task>(task: T, options: TaskOptions = {}): Promise<OutcomeOf<T>> {
  if (fitsHere(task)) return runHere(task, options);
  const pool = new Pool({ size: 1 });
  return pool.run(task, options).finally(() => pool.close());
}

/** Blocks this thread, so only a listener can abort the task. That spares a short run the start of a worker. */
export async function runHere<T extends Task>(task: T, options: TaskOptions = {}): Promise<OutcomeOf<T>> {
  const { signal, onLowered, onReport, onProgress } = options;
  const perform = await prepare(task);
  const known: Pick<Stopped, 'lowered' | 'partial'> = {};
  const resumeOptimiser = pauseOptimiser(task.input);
  // Under a `.cat` model, a run of small tests would spend a third of its time in the optimiser.
  const isUserModel = task.input.options?.modelFile !== undefined;
  delayOptimiser(isUserModel ? 15 : usualDelay());
  const admitLargeFunctions = task.input.language === 'c' ? delayLargeFunctions() : undefined;
  const outcome =
    withWatchdog(task, () =>
      perform({
        onLowered: (lowered) => {
          known.lowered = lowered;
          resumeOptimiser();
          onLowered?.(lowered);
        },
        onReport: (partial) => {
          known.partial = partial;
          if (known.lowered) onReport?.(partial, known.lowered);
        },
        onProgress: (states) => {
          if (isUserModel) delayOptimiser(usualDelay());
          onProgress?.(states);
        },
        cancelled: signal && (() => signal.aborted),
      }),
    ) ?? stoppedByLimit(task, 'time');
  resumeOptimiser();
  admitLargeFunctions?.();
  delayOptimiser(1);
  return (outcome.status === 'stopped' ? { ...outcome, ...known } : outcome) as OutcomeOf<T>;
}

/** A small heap could fill up between two readings of the budget. A worker survives that, and can be given a larger one. */
export const fitsHere = (task: Task): boolean =>
  !needsClang(task) &&
  limitsOf(task).megabytes <= DEFAULT_LIMITS.megabytes &&
  getHeapStatistics().heap_size_limit >= 1.5 * 2 ** 30;

/** A repair of C is compiled by this thread, while a worker waits. */
const needsClang = (task: Task): boolean =>
  task.input.language === 'c' &&
  (task.kind === 'fix' || ((task.kind === 'check' || task.kind === 'merge') && !task.verdictsOnly));

let parserBuilt = false;

/**
 * The first parse builds the parser. That looks hot to V8, which would spend a third of a small check on optimising
 * code that never runs again. Gives the function that ends the pause.
 */
function pauseOptimiser({ language, sources }: Input): () => void {
  let paused = language === 'pmem' && !parserBuilt && sources[MAIN_FILE].text.length < 50_000;
  parserBuilt ||= language === 'pmem';
  if (paused) setFlagsFromString('--no-opt');
  return () => {
    if (paused) setFlagsFromString('--opt');
    paused = false;
  };
}

let watched: { script: Script; context: Context } | undefined;

/** Gives undefined if the time ran out. Only `vm` can interrupt a loop that never looks at its budget. */
function withWatchdog<T>(task: Task, work: () => T): T | undefined {
  // The watchdog is a thread, which costs as much as a litmus test. Those come in thousands, and expand nothing.
  if (task.input.language === 'litmus') return work();
  const timeout = killAfterMilliseconds(secondsLeft(task));
  watched ??= { script: new Script('work()'), context: createContext() };
  watched.context.work = work;
  try {
    return watched.script.runInContext(watched.context, { timeout }) as T;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_SCRIPT_EXECUTION_TIMEOUT') return undefined;
    throw error;
  }
}
