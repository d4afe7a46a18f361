import type { Search } from '@afterimage/core';
import {
  type EventLabel,
  initialMachine,
  promiseSteps,
  type PromisingState,
  type PromisingStep,
  type ThreadStep,
  threadSteps,
} from '@afterimage/models/rules';
import { inRounds, type C11Context } from '../context.js';
import { Certifier } from './certify.js';
import { keyOf } from './key.js';
import { drawRun } from './picture.js';

/** Which steps one pass over the states of the machine tries. */
export interface PromisingSchedule {
  /** The threads that may begin a machine step. */
  threads(machine: PromisingState): Iterable<number>;
  allows(step: ThreadStep, machine: PromisingState): boolean;
  /** Writes that the thread's remaining code can make. */
  promises(machine: PromisingState, thread: number, isCertified: boolean): Iterable<EventLabel>;
  /** Whether the pass has found what it was after. */
  isDone(): boolean;
}

/** The definition: any thread, any step and any promise. */
export const everyStep = (context: C11Context): PromisingSchedule => ({
  threads: ({ threads }) => threads.keys(),
  allows: () => true,
  promises: ({ threads }, thread) => context.values.writesFrom(threads[thread].point).values(),
  isDone: () => false,
});

/** `promising` allows the final states of its machine. */
export const promising = (passes: (context: C11Context) => Iterable<PromisingSchedule>): Search =>
  inRounds((context) => {
    const certifier = new Certifier(context);
    for (const schedule of passes(context)) explore(context, certifier, schedule);
  });

interface PromisingVisit {
  key: string;
  by?: PromisingStep;
  options: Generator<PromisingStep, undefined>;
}

/** MACHINE STEP, depth first. A thread that is not certified is the only one that may go on. */
function explore(context: C11Context, certifier: Certifier, schedule: PromisingSchedule): void {
  /** For each state that has been seen, whether a run goes on from it to an end. */
  const leadsToEnd = new Map<string, boolean>();
  const stack: PromisingVisit[] = [];
  const enter = (machine: PromisingState, key: string, by?: PromisingStep, uncertified?: number): void => {
    stack.push({ key, by, options: transitions(schedule, machine, uncertified) });
    const isEnd = machine.threads.every(({ point }) => point.halt);
    leadsToEnd.set(key, isEnd);
    if (isEnd) report(context, machine, stack);
  };
  // Code counts as run only on the way to an end.
  const leave = (key: string, by?: PromisingStep): void => {
    if (!leadsToEnd.get(key) || stack.length === 0) return;
    leadsToEnd.set(stack.at(-1)!.key, true);
    if (by?.step) context.outcomes.cover(by.step.next);
  };

  enter(initialMachine(context.program, context.starts), '');
  while (stack.length > 0) {
    const { key, by, options } = stack.at(-1)!;
    const { done, value: next } = options.next();
    if (done) {
      stack.pop();
      leave(key, by);
      if (leadsToEnd.get(key) && schedule.isDone()) return;
      continue;
    }
    context.budget.visit();
    const { machine, thread } = next;
    // This bounds a thread's promises by the writes that it has left.
    if (!certifier.canFulfil(machine, thread, 'anywhere')) continue;
    const uncertified = certifier.isCertified(machine, thread) ? undefined : thread;
    const nextKey = `${keyOf(machine, machine.threads)}>${uncertified ?? ''}`;
    if (leadsToEnd.has(nextKey)) leave(nextKey, next);
    else enter(machine, nextKey, next, uncertified);
  }
}

function* transitions(
  schedule: PromisingSchedule,
  machine: PromisingState,
  uncertified?: number,
): PromisingVisit['options'] {
  const threads = uncertified === undefined ? [...schedule.threads(machine)] : [uncertified];
  for (const thread of threads)
    for (const each of threadSteps(machine, thread, 'anywhere')) if (schedule.allows(each.step!, machine)) yield each;
  // Promises come last, so that a witness has them only where it needs them.
  for (const thread of threads)
    for (const write of schedule.promises(machine, thread, uncertified === undefined))
      yield* promiseSteps(machine, thread, write);
}

function report(context: C11Context, machine: PromisingState, stack: readonly PromisingVisit[]): void {
  const ends = machine.threads.map(({ point }) => point);
  for (const end of ends) context.cutAt(end);
  const run = stack.flatMap(({ by }) => by ?? []);
  const memory = machine.memory.map((messages) => messages.at(-1)!.value);
  const passed = run.flatMap(({ step }) => step?.next ?? []);
  context.outcomes.report({ ends, memory, races: [], passed }, () => drawRun(context.program, run, ends));
}
