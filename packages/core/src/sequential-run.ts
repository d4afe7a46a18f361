import type { Local } from './action.js';
import type { Interpreter } from './interpreter.js';
import { type Program, valueAfterCrash } from './program.js';

const MAX_CHOICES = 16;

/** A seeded source of whole numbers below a bound. */
export function seededRandom(): (below: number) => number {
  let seed = 1;
  return (below) => (seed = (seed * 48_271) % 2_147_483_647) % below;
}

/** One run that every model has: each step, or transaction, takes effect at once. It serves for guesses, never verdicts. */
export class SequentialRun {
  readonly locals: Local[];
  /** The thread that is inside a transaction, or -1. Nobody else may step. */
  inTransaction = -1;
  private readonly memory = new Map<number, number>();

  constructor(
    private readonly program: Program,
    private readonly interpreters: readonly Interpreter[],
    private readonly random: (below: number) => number,
  ) {
    this.locals = interpreters.map((interpreter) => interpreter.start());
  }

  isOver(thread: number): boolean {
    return ['end', 'stop', 'spin', 'fork', 'join'].includes(this.locals[thread].action.kind);
  }

  /** Tells of the cell that the step has changed. */
  step(thread: number): { cell: number; old: number; value: number } | undefined {
    if (this.isOver(thread)) return undefined;
    const { action } = this.locals[thread];
    const old = 'cell' in action ? (this.memory.get(action.cell) ?? this.program.cells[action.cell].initial) : 0;
    const value =
      action.kind === 'store' ? action.value : action.kind === 'update' ? (action.written(old) ?? old) : old;
    if (action.kind === 'begin' || action.kind === 'commit') this.inTransaction = action.kind === 'begin' ? thread : -1;
    const result = action.kind === 'choose' ? this.anyOf(action.values) : old;
    this.locals[thread] = this.interpreters[thread].resume(this.locals[thread], result);
    if (value === old || !('cell' in action)) return undefined;
    this.memory.set(action.cell, value);
    return { cell: action.cell, old, value };
  }

  /** Everything persistent happens to have persisted. */
  crash(): void {
    this.inTransaction = -1;
    this.program.cells.forEach((cell, index) => cell.persistent || this.memory.set(index, valueAfterCrash(cell)));
  }

  private anyOf(values: Iterable<number>): number {
    const first: number[] = [];
    for (const value of values) if (first.push(value) === MAX_CHOICES) break;
    return first[this.random(first.length)];
  }
}
