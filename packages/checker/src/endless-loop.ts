/** Looks for the loop that keeps a search from ending, in runs that every model has: one step or transaction at a time. */
import {
  Budget,
  type Interpreter,
  interpretersFor,
  LimitReached,
  type Local,
  localKey,
  type Program,
  valueAfterCrash,
} from '@afterimage/core';

/** A loop is named once it has gone round so often, with a new state each time. */
export const MANY_ROUNDS = 1000;

const TRIALS = 48;
const LONGEST_PRELUDE = 400;
/** A trial is given up after so many steps without a round that is new, and all of them after so many in all. */
const PATIENCE = 1500;
const MAX_STEPS = 400_000;
const MAX_SECONDS = 1;
const MAX_CHOICES = 16;

/** The origin of a `while` that can make new states for at least `MANY_ROUNDS` rounds. */
export function findEndlessLoop(program: Program): number | undefined {
  const budget = new Budget({ seconds: MAX_SECONDS, cancelled: (): boolean => budget.states > MAX_STEPS });
  let seed = 1;
  const random = (below: number): number => (seed = (seed * 48_271) % 2_147_483_647) % below;
  try {
    const interpreters = interpretersFor(program, { budget, pausesAt: ({ op }) => op === 'loop' });
    if (!interpreters.some(({ code }) => code.instructions.some(({ op }) => op === 'loop'))) return undefined;
    const threads = [...program.threads.keys()];
    for (let trial = 0; trial < TRIALS; trial++) {
      const run = new SequentialRun(program, interpreters, random, budget);
      // At first each thread runs alone from the start. Later some do, or recovery, after all have run for a while.
      const isPlain = trial < Math.min(threads.length, TRIALS / 4);
      if (!isPlain) run.goOn(threads, random(trial % 2 === 0 ? LONGEST_PRELUDE : 20));
      const recovers = !isPlain && program.recovery !== undefined && program.options.crashes !== 0 && trial % 3 === 0;
      if (recovers) run.crash();
      const some = isPlain ? [trial] : threads.filter(() => random(3) > 0);
      const origin = run.goOn(recovers ? [threads.length] : some, Infinity);
      if (origin !== undefined) return origin;
    }
  } catch (thrown) {
    if (!(thrown instanceof LimitReached)) throw thrown;
  }
  return undefined;
}

class SequentialRun {
  private readonly memory = new Map<number, number>();
  private readonly locals: Local[];
  /** By thread: a hash of all that its stores have changed, and for each loop that it is in, the states at its head. */
  private readonly changes: number[];
  private readonly rounds: Map<number, Set<string>>[];
  private inTransaction = -1;

  constructor(
    private readonly program: Program,
    private readonly interpreters: readonly Interpreter[],
    private readonly random: (below: number) => number,
    private readonly budget: Budget,
  ) {
    this.locals = interpreters.map((interpreter) => interpreter.start());
    this.changes = interpreters.map(() => 0);
    this.rounds = interpreters.map(() => new Map());
  }

  /** Gives the origin of a loop as soon as it has had many rounds. */
  goOn(threads: readonly number[], steps: number): number | undefined {
    for (
      let step = 0, idle = 0;
      (step < steps || this.inTransaction >= 0) && idle < PATIENCE && threads.length > 0;
      step++, idle++
    ) {
      this.budget.visit();
      const thread = this.inTransaction >= 0 ? this.inTransaction : threads[this.random(threads.length)];
      const local = this.locals[thread];
      const rounds = local.action.kind === 'loop' ? this.countRound(thread, local) : 0;
      if (rounds >= MANY_ROUNDS) return local.action.origin;
      if (rounds > 0) idle = 0;
      const value = this.perform(thread, local);
      if (value !== undefined) this.locals[thread] = this.interpreters[thread].resume(local, value);
    }
    return undefined;
  }

  /** Everything persistent happens to have persisted. */
  crash(): void {
    this.inTransaction = -1;
    this.program.cells.forEach((cell, index) => cell.persistent || this.memory.set(index, valueAfterCrash(cell)));
  }

  /** How many rounds the loop has had since it was entered; 0 if this one is nothing new. */
  private countRound(thread: number, local: Local): number {
    const loops = this.rounds[thread];
    for (const head of loops.keys()) if (head > local.pc) loops.delete(head);
    const states = loops.get(local.pc) ?? loops.set(local.pc, new Set()).get(local.pc)!;
    const known = states.size;
    return states.add(`${this.changes[thread]} ${localKey(local)}`).size > known ? states.size : 0;
  }

  /** What to resume with; undefined if the thread cannot go on. */
  private perform(thread: number, { action }: Local): number | undefined {
    const read = (cell: number): number => this.memory.get(cell) ?? this.program.cells[cell].initial;
    const write = (cell: number, value: number): void => {
      const hash = (content: number): number => Math.imul(Math.imul(cell + 1, 0x9e3779b1) ^ content, 0x85ebca6b);
      this.changes[thread] = (this.changes[thread] + hash(value) - hash(read(cell))) | 0;
      this.memory.set(cell, value);
    };
    const old = 'cell' in action ? read(action.cell) : 0;
    if (action.kind === 'store') write(action.cell, action.value);
    else if (action.kind === 'update') write(action.cell, action.written(old) ?? old);
    else if (action.kind === 'begin') this.inTransaction = thread;
    else if (action.kind === 'commit') this.inTransaction = -1;
    else if (action.kind === 'choose') {
      const values: number[] = [];
      for (const value of action.values) if (values.push(value) === MAX_CHOICES) break;
      return values[this.random(values.length)];
    }
    return ['end', 'stop', 'spin', 'fork', 'join'].includes(action.kind) ? undefined : old;
  }
}
