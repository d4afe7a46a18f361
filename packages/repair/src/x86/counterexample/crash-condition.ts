import type { Budget } from '@afterimage/core';
import type { EditableCode } from '../code/editable-code.js';
import { isInserted } from '../code/insertion.js';
import type { ThreadRun } from './replay.js';
import { runAlone } from './solo-run.js';
import { BadWitness, type Counterexample, violates } from './symptom.js';
import { MemoryView } from './words.js';

/** Whether a crash state leads to the error. It must look at the state only through `read`. */
export type CrashCondition = (read: (cell: number) => number) => boolean;

/** The states that agree with `original` on the given cells. */
export function agreesWith(original: readonly number[], cells: readonly number[]): CrashCondition {
  const distinct = [...new Set(cells)];
  return (read) => distinct.every((cell) => read(cell) === original[cell]);
}

/** For an error that follows from the last crash state alone, tells which other states have it too. */
export function conditionOfError(
  code: EditableCode,
  example: Counterexample,
  threadRuns: ThreadRun[],
  budget: Budget,
): CrashCondition | undefined {
  const { trace, symptom } = example;
  if (symptom.kind === 'nvm') return (read) => violates(symptom.formula, symptom.expected, read);
  if (symptom.kind === 'durable') {
    const marker = trace.events.findLast(({ kind }) => kind === 'marker');
    const last = threadRuns.find(({ run, thread }) => run === marker?.run && thread === marker.thread)?.last;
    if (last?.action.origin !== symptom.origin) throw new BadWitness();
    return (read) => last.isBrokenBy(read);
  }
  if (symptom.kind !== 'recovered' && (symptom.kind !== 'fault' || isInserted(symptom.origin))) return undefined;

  // If the last run takes just one thread, any state can be tried by running that thread on it.
  const lastRun = trace.steps.filter(({ kind }) => kind === 'crash').length;
  const active = threadRuns.filter(({ run }) => run === lastRun);
  if (lastRun === 0 || active.length > 1) return undefined;
  const events = active.flatMap((each) => each.events).map((index) => trace.events[index]);
  const choices = events.flatMap((event) => (event.kind === 'choose' ? [event.value] : []));
  const start = code.start(active[0]?.thread ?? code.program.threads.length, lastRun, { pausesAtGaps: false });
  return (read) => {
    const memory = new MemoryView(code.program, read);
    // From another state, it may never end.
    for (const { thread } of runAlone(start, memory, { steps: 4 * events.length + 64, choices, budget })) {
      const { action } = thread;
      if (action.kind === 'end') return symptom.kind === 'recovered' && violates(symptom.formula, true, memory.read);
      if (action.kind === 'stop')
        return (
          symptom.kind === 'fault' &&
          symptom.origin === action.origin &&
          (action.reason === 'assert' || action.reason === 'error')
        );
    }
    return false;
  };
}
