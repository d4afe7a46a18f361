import { type Action, WHOLE_CELL } from '@afterimage/core';
import type { IrInterpreter } from './interpreter.js';
import { NOBODY } from './memory/block.js';
import { SetUpWatch, type UnflushedStore } from './set-up.js';
import { IrThreads, type IrThreadState } from './threads.js';

const MAX_STEPS = 500_000;
const MANY_STEPS = 20_000;
const STEPS_PER_TURN = 50;
const LOADS_PER_STEP = 1000;
const PATIENCE = 40;

/**
 * Runs the program plainly, once for each run, to find the cells that a search will need: each that it finds later makes it
 * start again. Also settles how the set-up is treated, and gives the stores that this leaves unflushed.
 */
export function scout(interpreter: IrInterpreter, crashes: number): UnflushedStore[] {
  const { cells } = interpreter.parts;
  let unflushed: UnflushedStore[] = [];
  interpreter.executor.patience = PATIENCE;
  try {
    if (interpreter.setUp.kind === 'tried') unflushed = new PlainRun(interpreter).setUp();
    // A thread may have waited in vain for a word that only later became a cell.
    for (let pass = 0, known = -1; known < cells.cells.length && pass < (cells.threads.length > 0 ? 4 : 1); pass++) {
      known = cells.cells.length;
      const plain = new PlainRun(interpreter, pass);
      for (let run = 0; run <= crashes && interpreter.executor.busyOrigin === undefined; run++) plain.run(run);
      if (pass === 0) unflushed = unflushed.concat(plain.unflushed);
    }
    return unflushed;
  } finally {
    cells.listener = undefined;
    interpreter.executor.patience = Infinity;
  }
}

/** One schedule under sequential consistency, in which a crash loses nothing. */
export class PlainRun {
  readonly values: number[];
  readonly unflushed: UnflushedStore[] = [];
  readonly peek = (cell: number): number => this.values[cell];
  private threads: IrThreads;
  private states: IrThreadState[] = [];
  private readonly memories: number[] = [];
  private watch: SetUpWatch | undefined;
  /** The states that have been met since memory last changed. */
  private readonly met = new Set<IrThreadState>();

  /** `variant` varies the schedule and the choices. */
  constructor(
    private readonly interpreter: IrInterpreter,
    private readonly variant = 0,
  ) {
    const { cells, contents, thread } = interpreter.parts;
    this.threads = new IrThreads(interpreter);
    this.values = cells.cells.map(({ initial }) => initial);
    cells.listener = (cell, writer) => {
      const home = cells.homes[cell];
      const root = (): number =>
        writer === NOBODY || writer === thread.number ? contents.commit() : (this.memories[writer] ?? 0);
      this.values[cell] = home?.line.isVolatile
        ? cells.wordIn(root(), home.line, home.word)
        : cells.cells[cell].initial;
    };
  }

  /** Runs `main` up to `afterimage_begin`. If nothing else could have happened, what it has stored becomes the initial memory. */
  setUp(): UnflushedStore[] {
    const { interpreter } = this;
    const { cells } = interpreter.parts;
    this.watch = new SetUpWatch(cells);
    let state = this.threads.start(0, 0);
    while (cells.threads.length === 0 && PLAIN_ACTIONS.has(state.action.kind) && !this.met.has(state))
      state = this.step(0, state);
    const isFolded = state.action.kind === 'begin';
    const unflushed = isFolded ? this.watch.unflushed() : [];
    if (isFolded) cells.fold(this.values);
    interpreter.setUp = isFolded
      ? { kind: 'folded', state: state.local, origin: state.action.origin }
      : { kind: 'searched', cell: cells.addHidden(true) };
    return unflushed;
  }

  /** Tells how each thread was left. */
  run(run: number, most = MAX_STEPS): Action[] {
    const { executor, parts } = this.interpreter;
    const { cells } = parts;
    for (const [cell, { persistent, initial }] of cells.cells.entries()) if (!persistent) this.values[cell] = initial;
    this.watch = run === 0 && this.interpreter.setUp.kind === 'searched' ? new SetUpWatch(cells) : undefined;
    this.states = [];
    this.met.clear();
    const turn = this.variant % 2 === 0 ? STEPS_PER_TURN : 1;
    for (let [steps, before] = [0, -1]; steps > before && steps < most;) {
      before = steps;
      for (let thread = 0; thread <= cells.threads.length; thread++) {
        let state = this.states[thread] ?? this.threads.start(thread, run);
        for (let left = turn; left > 0 && !ENDS.has(state.action.kind) && !this.met.has(state); left--, steps++)
          state = this.step(thread, state);
        this.states[thread] = state;
        if (steps > MANY_STEPS && state.alone) executor.busyOrigin = state.action.origin;
      }
    }
    if (ENDS.has(this.states[0].action.kind) || this.met.has(this.states[0])) executor.busyOrigin = undefined;
    return this.states.map(({ action }) => action);
  }

  private step(thread: number, state: IrThreadState): IrThreadState {
    const { action } = state;
    this.interpreter.budget.tick();
    this.met.add(state);
    this.watch?.see(thread, action);
    if (action.kind === 'begin') for (const store of this.watch?.unflushed() ?? []) this.unflushed.push(store);
    if (action.kind === 'begin') this.watch = undefined;
    const next =
      action.kind === 'load' && state.alone
        ? this.threads.loadOn(state, this.peek, LOADS_PER_STEP).state
        : this.threads.resume(state, this.perform(action));
    if (next !== state) this.memories[thread] = this.threads.lastMemory;
    return next;
  }

  private perform(action: Action): number {
    if (action.kind === 'store') this.write(action);
    if (action.kind === 'stores') for (const store of action.stores) this.write(store);
    if (action.kind === 'choose') return action.values[Symbol.iterator]().next().value ?? 0;
    if (action.kind !== 'load' && action.kind !== 'update') return 0;
    const old = this.values[action.cell];
    if (action.kind === 'update') this.write({ cell: action.cell, value: action.written(old) ?? old });
    return old;
  }

  private write({ cell, value, mask = WHOLE_CELL }: { cell: number; value: number; mask?: number }): void {
    const merged = this.interpreter.parts.words.merge(this.values[cell], value, mask);
    if (merged !== this.values[cell]) this.met.clear();
    this.values[cell] = merged;
  }
}

const ENDS = new Set<Action['kind']>(['end', 'stop', 'spin']);
const PLAIN_ACTIONS = new Set<Action['kind']>(['load', 'store', 'stores', 'update', 'flush', 'sfence', 'mfence']);
