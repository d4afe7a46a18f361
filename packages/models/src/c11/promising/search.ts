import type { Search } from '@afterimage/core';
import type { Act } from '../event.js';
import { inRounds, type World } from '../world.js';
import { Certifier } from './certify.js';
import { drawRun } from './picture.js';
import { promiseSteps, threadSteps, type Transition } from './rules.js';
import { initialMachine, keyOf, type Machine } from './state.js';

/** Which steps a search tries. */
export interface Schedule {
  /** The threads that may begin a machine step. */
  threads(machine: Machine): Iterable<number>;
  mayPromise(machine: Machine, thread: number): boolean;
  /** `write` is one that the thread's remaining code can make. */
  isWorthPromising(machine: Machine, thread: number, write: Act): boolean;
}

/** The definition: any thread, and any promise. */
export const everyStep: Schedule = {
  threads: ({ threads }) => threads.keys(),
  mayPromise: () => true,
  isWorthPromising: () => true,
};

/** Searches the states of the promising machine, depth first. Threads take turns only when they are certified. */
export const promising = (scheduleFor: (world: World) => Schedule): Search =>
  inRounds((world) => {
    const schedule = scheduleFor(world);
    const certifier = new Certifier(world);
    /** For each state that has been seen, whether a run goes on from it to an end. */
    const leadsToEnd = new Map<string, boolean>();
    const stack: Visit[] = [];

    const enter = (machine: Machine, key: string, by?: Transition, uncertified?: number): void => {
      const isEnd = machine.threads.every(({ point }) => point.halt);
      const threads = uncertified === undefined ? schedule.threads(machine) : [uncertified];
      stack.push({ key, by, options: transitions(world, schedule, machine, threads) });
      leadsToEnd.set(key, isEnd);
      if (isEnd) report(world, machine, stack);
    };
    const arrive = (key: string, by?: Transition): void => {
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
        arrive(key, by);
        continue;
      }
      world.budget.visit();
      const { machine, thread } = next;
      // This bounds a thread's promises by the writes that it has left.
      if (!certifier.canFulfil(machine, thread, 'anywhere')) continue;
      const uncertified = certifier.isCertified(machine, thread) ? undefined : thread;
      const nextKey = `${keyOf(machine, machine.threads)}>${uncertified ?? ''}`;
      if (leadsToEnd.has(nextKey)) arrive(nextKey, next);
      else enter(machine, nextKey, next, uncertified);
    }
  });

interface Visit {
  key: string;
  by?: Transition;
  options: Generator<Transition, undefined>;
}

function* transitions(world: World, schedule: Schedule, machine: Machine, among: Iterable<number>): Visit['options'] {
  const threads = [...among];
  // Promises last, so that a witness has them only where it needs them.
  for (const thread of threads) yield* threadSteps(machine, thread, 'anywhere');
  for (const thread of threads)
    if (schedule.mayPromise(machine, thread))
      for (const write of world.values.futureOf(machine.threads[thread].point).writes.values())
        if (schedule.isWorthPromising(machine, thread, write)) yield* promiseSteps(machine, thread, write);
}

function report(world: World, machine: Machine, stack: readonly Visit[]): void {
  const ends = machine.threads.map(({ point }) => point);
  for (const end of ends) world.cutAt(end);
  const run = stack.flatMap(({ by }) => by ?? []);
  const memory = machine.memory.map((messages) => messages.at(-1)!.value);
  const passed = run.flatMap(({ step }) => step?.next ?? []);
  world.outcomes.report({ ends, memory, races: [], passed }, () => drawRun(world.program, run, ends));
}
