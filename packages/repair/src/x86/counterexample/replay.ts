import type { Action, Budget, Trace, TraceEvent } from '@afterimage/core';
import type { EditableCode, PausedThread } from '../code/editable-code.js';
import { isInserted } from '../code/insertion.js';
import { BadWitness, type Counterexample } from './symptom.js';

/** Control passes a gap. */
export interface GapPass {
  gap: number;
  thread: PausedThread;
}

/** What one thread does in one run: the events of a trace, by number, and the gaps between them. */
export interface ThreadRun {
  run: number;
  thread: number;
  items: (number | GapPass)[];
  events: number[];
  /** Where it stands at the end: at its marker, if it has one. */
  last: PausedThread;
}

const ANNOTATIONS: readonly Action['kind'][] = ['gap', 'durable', 'persisted', 'call', 'return'];

/** Whether an action may be missing from a trace. */
export const isAnnotation = ({ kind }: Action): boolean => ANNOTATIONS.includes(kind);

/** Runs each thread of a counterexample again, in the program without insertions, to see which gaps it passes. */
export function replay(code: EditableCode, example: Counterexample, budget: Budget): ThreadRun[] {
  const { program } = code;
  const { trace, symptom } = example;
  const lastRun = trace.steps.filter((step) => step.kind === 'crash').length;
  const recovery = program.threads.length;
  return Array.from({ length: lastRun + 1 }, (_, run) => {
    const byThread = eventsByThread(trace, run);
    const blamed = run === lastRun && 'thread' in symptom ? symptom.thread : undefined;
    if (blamed !== undefined) byThread[blamed] ??= [];
    const restarted = run > 0 && program.recovery !== undefined && byThread.some((_, thread) => thread < recovery);
    if (restarted) byThread[recovery] ??= [];
    return byThread.flatMap((events, thread) => {
      const goesOn = restarted && thread === recovery;
      return follow(code, example, { run, thread, events }, goesOn, budget);
    });
  }).flat();
}

/** With `toNextAction`, the gaps after the last event are passed too. */
export function follow(
  code: EditableCode,
  { trace, symptom }: Counterexample,
  { run, thread, events }: Pick<ThreadRun, 'run' | 'thread' | 'events'>,
  toNextAction: boolean,
  budget: Budget,
): ThreadRun {
  const items: ThreadRun['items'] = [];
  let paused = code.start(thread, run, { pausesAtGaps: true });

  const matches = (event: TraceEvent): boolean => {
    const { action } = paused;
    if (action.kind === 'call' || action.kind === 'return')
      return event.kind === action.kind && event.spec === action.spec;
    if (action.kind === 'stores') return event.kind === 'store';
    if (!isAnnotation(action)) return event.kind === (action.kind === 'end' ? 'marker' : action.kind);
    if (event.kind !== 'marker' || symptom.kind !== 'durable' || symptom.origin !== action.origin) return false;
    const { memory } = trace.steps.filter((step) => step.kind === 'crash')[run];
    return paused.isBrokenBy((cell) => memory[cell]);
  };
  const passAnnotations = (next?: TraceEvent): void => {
    for (; isAnnotation(paused.action) && !(next && matches(next)); paused = paused.resume()) {
      budget.tick();
      if (paused.action.kind === 'gap') items.push({ gap: paused.action.gap, thread: paused });
    }
  };

  // A bulk store is one action, and an event for each word.
  let storesDone = 0;
  for (const index of events) {
    budget.tick();
    const event = trace.events[index];
    passAnnotations(event);
    if (!matches(event)) throw new BadWitness();
    items.push(index);
    if (paused.action.kind === 'stores' && ++storesDone < paused.action.stores.length) continue;
    storesDone = 0;
    if (event.kind !== 'marker') paused = paused.resume('value' in event && event.kind !== 'return' ? event.value : 0);
  }
  if (toNextAction) passAnnotations();
  return { run, thread, items, events, last: paused };
}

/** Each thread's events in program order, without those of insertions. Threads that do nothing are holes. */
function eventsByThread({ events, steps }: Trace, run: number): number[][] {
  const byThread: number[][] = [];
  for (const step of steps) {
    if (step.kind !== 'execute') continue;
    const event = events[step.event];
    if (event.run === run && !isInserted(event.origin) && event.kind !== 'fault')
      (byThread[event.thread] ??= []).push(step.event);
  }
  return byThread;
}
