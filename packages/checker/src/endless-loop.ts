/** Looks for the loop that keeps a search from ending, in runs that every model has: one step or transaction at a time. */
import {
  Budget,
  interpretersFor,
  LimitReached,
  type Local,
  localKey,
  type Program,
  seededRandom,
  SequentialRun,
} from '@afterimage/core';

/** A loop is named once it has gone round so often, with a new state each time. */
export const MANY_ROUNDS = 1000;

const TRIALS = 48;
const LONGEST_PRELUDE = 400;
/** A trial is given up after so many steps without a round that is new, and all of them after so many in all. */
const PATIENCE = 1500;
const MAX_STEPS = 400_000;
const MAX_SECONDS = 1;

/** The origin of a `while` that can make new states for at least `MANY_ROUNDS` rounds. */
export function findEndlessLoop(program: Program): number | undefined {
  const budget = new Budget({ seconds: MAX_SECONDS, cancelled: (): boolean => budget.states > MAX_STEPS });
  const random = seededRandom();
  try {
    const interpreters = interpretersFor(program, { budget, pausesAt: ({ op }) => op === 'loop' });
    if (!interpreters.some(({ code }) => code.instructions.some(({ op }) => op === 'loop'))) return undefined;
    const threads = [...program.threads.keys()];
    for (let trial = 0; trial < TRIALS; trial++) {
      const counter = new RoundCounter(new SequentialRun(program, interpreters, random), random, budget);
      // At first each thread runs alone from the start. Later some do, or recovery, after all have run for a while.
      const isPlain = trial < Math.min(threads.length, TRIALS / 4);
      if (!isPlain) counter.goOn(threads, random(trial % 2 === 0 ? LONGEST_PRELUDE : 20));
      const recovers = !isPlain && program.recovery !== undefined && program.options.crashes !== 0 && trial % 3 === 0;
      if (recovers) counter.run.crash();
      const some = isPlain ? [trial] : threads.filter(() => random(3) > 0);
      const origin = counter.goOn(recovers ? [threads.length] : some, Infinity);
      if (origin !== undefined) return origin;
    }
  } catch (thrown) {
    if (!(thrown instanceof LimitReached)) throw thrown;
  }
  return undefined;
}

class RoundCounter {
  /** By thread: a hash of all that its stores have changed, and for each loop that it is in, the states at its head. */
  private readonly changes: number[];
  private readonly rounds: Map<number, Set<string>>[];

  constructor(
    readonly run: SequentialRun,
    private readonly random: (below: number) => number,
    private readonly budget: Budget,
  ) {
    this.changes = run.locals.map(() => 0);
    this.rounds = run.locals.map(() => new Map());
  }

  /** Gives the origin of a loop as soon as it has had many rounds. */
  goOn(threads: readonly number[], steps: number): number | undefined {
    const { run, changes } = this;
    for (
      let step = 0, idle = 0;
      (step < steps || run.inTransaction >= 0) && idle < PATIENCE && threads.length > 0;
      step++, idle++
    ) {
      this.budget.visit();
      const thread = run.inTransaction >= 0 ? run.inTransaction : threads[this.random(threads.length)];
      const local = run.locals[thread];
      const rounds = local.action.kind === 'loop' ? this.countRound(thread, local) : 0;
      if (rounds >= MANY_ROUNDS) return local.action.origin;
      if (rounds > 0) idle = 0;
      const change = run.step(thread);
      if (change)
        changes[thread] = (changes[thread] + hash(change.cell, change.value) - hash(change.cell, change.old)) | 0;
    }
    return undefined;
  }

  /** How many rounds the loop has had since it was entered; 0 if this one is nothing new. */
  private countRound(thread: number, local: Local): number {
    const loops = this.rounds[thread];
    for (const head of loops.keys()) if (head > local.pc) loops.delete(head);
    const states = loops.get(local.pc) ?? loops.set(local.pc, new Set()).get(local.pc)!;
    const known = states.size;
    return states.add(`${this.changes[thread]} ${localKey(local)}`).size > known ? states.size : 0;
  }
}

const hash = (cell: number, value: number): number => Math.imul(Math.imul(cell + 1, 0x9e3779b1) ^ value, 0x85ebca6b);
