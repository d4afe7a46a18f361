import { type Action, type Paused, type ThreadCode, WHOLE_CELL } from '@afterimage/core';
import type { IrInterpreter } from './interpreter.js';
import { storeTo } from './primitives/threads.js';
import { type LoadRun, LoadRuns } from './run/load-runs.js';
import type { Peek } from './run/requests.js';
import { StateLineage } from './run/state-lineage.js';
import { Company } from './run/thread-state.js';

export interface IrThreadState extends Paused {
  readonly id: number;
  readonly alone: boolean;
  /** The executor's local state, or 0. */
  readonly local: number;
  /** How it goes on, unless that is by resuming `local`. */
  readonly onward: ((value: number) => IrThreadState) | undefined;
}

const NO_GAPS = new Uint8Array(0);

/** The states of all threads, for as long as the cells stay the same. */
export class IrThreads {
  /** The private memory of the thread that ran last. */
  lastMemory = 0;
  readonly lineage = new StateLineage();
  private count = 0;
  private readonly byLocal = new Map<number, IrThreadState>();
  private readonly named = new Map<string, IrThreadState>();

  constructor(private readonly interpreter: IrInterpreter) {}

  /** `gaps` has 1 for each that the thread is to pause at. */
  codeOf(thread: number, gaps: Uint8Array = NO_GAPS): ThreadCode<IrThreadState> {
    const { processor } = this.interpreter;
    const runs = new LoadRuns<IrThreadState>((state, peek, most) => this.loadOn(state, peek, most));
    return {
      start: (run) => ((processor.gaps = gaps), this.start(thread, run)),
      resume: (state, value) => ((processor.gaps = gaps), this.resume(state, value)),
      loadOn: (state, peek, most) => ((processor.gaps = gaps), runs.loadOn(state, peek, most)),
      keyOf: ({ id }) => id,
    };
  }

  start(thread: number, run: number): IrThreadState {
    const { executor, setUp, parts, starts } = this.interpreter;
    if (thread === 0 && run === 0 && setUp.kind === 'folded') return this.afterSetUp(setUp.state, setUp.origin);
    if (thread === 0) return this.reached(executor.start(run, 0, 0, 'afterimage.main', []));
    const cell = parts.cells.threads[thread - 1].startCell;
    const waiting: IrThreadState = this.once(`start ${thread} ${run}`, () =>
      this.make(
        { kind: 'load', cell, mask: WHOLE_CELL, order: 'rlx', trusted: true, origin: -1 },
        false,
        0,
        (start) => {
          if (start === 0) return waiting;
          const [root, ...args] = starts.data.subarray(starts.start(start), starts.start(start + 1));
          return this.reached(executor.start(run, thread, root, 'afterimage.thread', args));
        },
      ),
    );
    return waiting;
  }

  resume(state: IrThreadState, value: number): IrThreadState {
    const known = this.count;
    const next = state.onward
      ? state.onward(value)
      : this.reached(this.interpreter.executor.resume(state.local, value));
    if (next.id >= known) this.lineage.add(next, state);
    return next;
  }

  loadOn(state: IrThreadState, peek: Peek, most: number): LoadRun<IrThreadState> {
    const { executor, parts } = this.interpreter;
    const { requests } = parts;
    const { action } = state;
    if (
      action.kind !== 'load' ||
      state.onward ||
      most === 0 ||
      peek(action.cell, action.mask ?? WHOLE_CELL) === undefined
    )
      return { state, count: 0 };
    requests.peekWith(peek, most);
    try {
      const next = this.reached(executor.resume(state.local, undefined));
      return { state: next, count: most - requests.loadsLeft };
    } finally {
      requests.loadsLeft = 0;
    }
  }

  /** Volatile words that the set-up wrote may have become cells since. */
  private afterSetUp(local: number, origin: number): IrThreadState {
    const { executor, parts } = this.interpreter;
    const goOn = (): IrThreadState => this.reached(executor.resume(local, 0));
    const stores = parts.cells.homes.flatMap((home, cell) => {
      const value = home?.line.isVolatile
        ? parts.cells.wordIn(executor.memoryOf(local), home.line, home.word)
        : undefined;
      return value === undefined || value === parts.cells.cells[cell].initial
        ? []
        : [{ ...storeTo(cell, value), origin }];
    });
    return stores.length === 0 ? goOn() : this.once('set-up', () => this.chain(stores, 0, true, 0, goOn));
  }

  private reached(local: number): IrThreadState {
    const { executor, stacks, parts } = this.interpreter;
    this.lastMemory = executor.memoryOf(local);
    const { actions } = executor;
    const [action] = actions;
    const { thread } = parts;
    if (action.kind !== 'end' && action.origin < 0)
      for (const each of actions) each.origin = stacks.originOf(executor.frame);
    if (thread.number > 0 && action.origin > 0) parts.cells.threads[thread.number - 1].entry ??= action.origin;
    if (action.kind === 'end' || action.kind === 'stop' || action.kind === 'spin') {
      const last: IrThreadState = this.once(`${thread.number} ${JSON.stringify(action)}`, () =>
        this.make(action, false, 0, () => last),
      );
      return last;
    }
    let state = this.byLocal.get(local);
    if (state === undefined) {
      if (action.kind === 'load') this.noteLoad(action);
      const startsThread = action.kind === 'store' && parts.cells.homes[action.cell] === undefined;
      this.byLocal.set(
        local,
        (state = this.chain(actions, 0, thread.company !== Company.Others && !startsThread, local)),
      );
    }
    return state;
  }

  private noteLoad(load: Action & { kind: 'load' }): void {
    const { executor, stacks, parts, image } = this.interpreter;
    if (parts.cells.threads.some(({ endCell }) => endCell === load.cell)) parts.cells.joins.add(load.origin);
    const { instruction, routine } = stacks.pointOf(executor.frame);
    // The built-in library's atomic loads are those with which it synchronises.
    const synchronises = instruction.ordering !== undefined && !image.userModules.includes(routine.entity.module);
    load.trusted = synchronises || (parts.cells.homes[load.cell]?.line.block.isHidden ?? true);
  }

  /** States for actions that follow each other with no code between them. */
  private chain(
    actions: Action[],
    index: number,
    alone: boolean,
    local: number,
    after?: () => IrThreadState,
  ): IrThreadState {
    if (index === actions.length - 1) return this.make(actions[index], alone, local, after);
    let next: IrThreadState | undefined;
    return this.make(
      actions[index],
      alone,
      local,
      () => (next ??= this.chain(actions, index + 1, alone, local, after)),
    );
  }

  private make(action: Action, alone: boolean, local: number, onward: IrThreadState['onward']): IrThreadState {
    return { id: this.count++, action, alone, local, onward };
  }

  private once(key: string, make: () => IrThreadState): IrThreadState {
    if (!this.named.has(key)) this.named.set(key, make());
    return this.named.get(key)!;
  }
}
