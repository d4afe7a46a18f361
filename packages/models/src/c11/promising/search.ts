import type { Search } from '@afterimage/core';
import type { Act } from '../event.js';
import type { Step } from '../point.js';
import { inRounds, type World } from '../world.js';
import { Certifier } from './certify.js';
import { drawRun } from './picture.js';
import { promiseSteps, threadSteps, type Transition } from './rules.js';
import { initialMachine, keyOf, type Machine } from './state.js';

/** Which steps one pass over the states of the machine tries. */
export interface Schedule {
  /** The threads that may begin a machine step. */
  threads(machine: Machine): Iterable<number>;
  allows(step: Step): boolean;
  /** Writes that the thread's remaining code can make. */
  promises(machine: Machine, thread: number, isCertified: boolean): Iterable<Act>;
  /** Whether the pass has found what it was after. */
  isDone(): boolean;
}

/** The definition: any thread, any step and any promise. */
export const everyStep = (world: World): Schedule => ({
  threads: ({ threads }) => threads.keys(),
  allows: () => true,
  promises: ({ threads }, thread) => world.values.writesFrom(threads[thread].point).values(),
  isDone: () => false,
});

/** `promising` allows the final states of its machine. */
export const promising = (passes: (world: World) => Iterable<Schedule>): Search =>
  inRounds((world) => {
    const certifier = new Certifier(world);
    for (const schedule of passes(world)) explore(world, certifier, schedule);
  });

interface Visit {
  key: string;
  by?: Transition;
  options: Generator<Transition, undefined>;
}

/** Depth first. A thread that is not certified is the only one that may go on. */
function explore(world: World, certifier: Certifier, schedule: Schedule): void {
  /** For each state that has been seen, whether a run goes on from it to an end. */
  const leadsToEnd = new Map<string, boolean>();
  const stack: Visit[] = [];
  const enter = (machine: Machine, key: string, by?: Transition, uncertified?: number): void => {
    stack.push({ key, by, options: transitions(schedule, machine, uncertified) });
    const isEnd = machine.threads.every(({ point }) => point.halt);
    leadsToEnd.set(key, isEnd);
    if (isEnd) report(world, machine, stack);
  };
  // Code counts as run only on the way to an end.
  const leave = (key: string, by?: Transition): void => {
    if (!leadsToEnd.get(key) || stack.length === 0) return;
    leadsToEnd.set(stack.at(-1)!.key, true);
    if (by?.step) world.outcomes.cover(by.step.next);
  };

  enter(initialMachine(world), '');
  while (stack.length > 0) {
    const { key, by, options } = stack.at(-1)!;
    const { done, value: next } = options.next();
    if (done) {
      stack.pop();
      leave(key, by);
      if (leadsToEnd.get(key) && schedule.isDone()) return;
      continue;
    }
    world.budget.visit();
    const { machine, thread } = next;
    // This bounds a thread's promises by the writes that it has left.
    if (!certifier.canFulfil(machine, thread, 'anywhere')) continue;
    const uncertified = certifier.isCertified(machine, thread) ? undefined : thread;
    const nextKey = `${keyOf(machine, machine.threads)}>${uncertified ?? ''}`;
    if (leadsToEnd.has(nextKey)) leave(nextKey, next);
    else enter(machine, nextKey, next, uncertified);
  }
}

function* transitions(schedule: Schedule, machine: Machine, uncertified?: number): Visit['options'] {
  const threads = uncertified === undefined ? [...schedule.threads(machine)] : [uncertified];
  for (const thread of threads)
    for (const each of threadSteps(machine, thread, 'anywhere')) if (schedule.allows(each.step!)) yield each;
  // Promises come last, so that a witness has them only where it needs them.
  for (const thread of threads)
    for (const write of schedule.promises(machine, thread, uncertified === undefined))
      yield* promiseSteps(machine, thread, write);
}

function report(world: World, machine: Machine, stack: readonly Visit[]): void {
  const ends = machine.threads.map(({ point }) => point);
  for (const end of ends) world.cutAt(end);
  const run = stack.flatMap(({ by }) => by ?? []);
  const memory = machine.memory.map((messages) => messages.at(-1)!.value);
  const passed = run.flatMap(({ step }) => step?.next ?? []);
  world.outcomes.report({ ends, memory, races: [], passed }, () => drawRun(world.program, run, ends));
}
