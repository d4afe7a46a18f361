import { type CellWrite, type Paused, type Program, type ProgramCode, WHOLE_CELL } from '@afterimage/core';

const MAX_CHOICES = 16;
const OVER = new Set(['end', 'stop', 'spin']);

/** Threads whose steps take effect at once, one after another. It serves for guesses, never verdicts. */
export class SampleRun {
  private readonly memory: number[];
  private readonly states: Paused[];
  /** The threads whose next step has changed nothing, since memory last did. */
  private readonly waiting = new Set<number>();

  /** `earlier` is the run that a crash has ended without a loss, or with `crashes` 0, one to go on from. */
  constructor(
    program: Program,
    private readonly code: ProgramCode,
    private readonly random: (below: number) => number,
    crashes = 0,
    earlier?: SampleRun,
  ) {
    const goesOn = earlier !== undefined && crashes === 0;
    this.memory = program.cells.map(({ persistent, initial }, cell) =>
      earlier && (persistent || goesOn) ? earlier.memory[cell] : initial,
    );
    this.states = goesOn ? earlier.states.slice() : program.threads.map((_, each) => code.threads[each].start(crashes));
  }

  get isMainAlone(): boolean {
    return this.states[0].alone === true && this.canStep(0);
  }

  /** Lets random threads take steps in bursts, until none can or `steps` have been made. Tells how many were. */
  goOn(steps: number, onUpdate?: (thread: number, write: CellWrite) => void): number {
    let made = 0;
    while (made < steps) {
      const threads = [...this.states.keys()].filter((thread) => this.canStep(thread));
      if (threads.length === 0) break;
      const thread = threads[this.random(threads.length)];
      for (let burst = 1 << this.random(7); burst > 0 && this.canStep(thread); burst--, made++) {
        const update = this.step(thread);
        if (update) onUpdate?.(thread, update);
      }
    }
    return made;
  }

  /** Tells of an update that has changed its cell. */
  step(thread: number): CellWrite | undefined {
    const [state, code] = [this.states[thread], this.code.threads[thread]];
    const { action } = state;
    const old = action.kind === 'load' || action.kind === 'update' ? this.memory[action.cell] : 0;
    const update = action.kind === 'update' ? { cell: action.cell, value: action.written(old) ?? old } : undefined;
    const writes = action.kind === 'stores' ? action.stores : action.kind === 'store' ? [action] : [];
    const hasUpdated = update !== undefined && update.value !== old;
    for (const write of hasUpdated ? [update] : writes) this.write(write);
    this.states[thread] = code.resume(state, action.kind === 'choose' ? this.anyOf(action.values) : old);
    if (!hasUpdated && code.keyOf(this.states[thread]) === code.keyOf(state)) this.waiting.add(thread);
    return hasUpdated ? update : undefined;
  }

  private canStep(thread: number): boolean {
    return !OVER.has(this.states[thread].action.kind) && !this.waiting.has(thread);
  }

  private write({ cell, value, mask = WHOLE_CELL }: CellWrite): void {
    this.memory[cell] = this.code.merge(this.memory[cell], value, mask);
    this.waiting.clear();
  }

  private anyOf(values: Iterable<number>): number {
    const first: number[] = [];
    for (const value of values) if (first.push(value) === MAX_CHOICES) break;
    return first[this.random(first.length)];
  }
}
