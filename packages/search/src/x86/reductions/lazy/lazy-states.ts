import type { BoxMachine } from '../../state/machine.js';
import { TupleList, TupleTable } from '../../state/packed.js';
import { NO_STATE, Subsumption } from './subsumption.js';

/** What is kept of a state beside its row: the move that first led to it, and how far the search is with it. */
export const enum StateField {
  /** For a root, `~source`. */
  Parent,
  /** A thread, its exit and a combination; or `SINGLE_MOVE`, a move and its argument. */
  Writer,
  Exit,
  Combination,
  /** See `EarlySteps`. */
  Round,
  /** Of the exit, for statistics. */
  Origin,
  /** A `Progress`, or the later state that covers it. */
  Fate,
  Width,
}

export const enum Progress {
  Waiting = -1,
  OnStack = -2,
  Done = -3,
}

export const SINGLE_MOVE = -1;

/** The states that a search with lazy steps has met. */
export class LazyStates {
  readonly rows: TupleTable;
  private readonly records: TupleList;
  private readonly subsumption: Subsumption | undefined;

  constructor(private readonly machine: BoxMachine) {
    const { chunking, budget, options } = machine.tables;
    this.rows = new TupleTable(chunking.count, budget);
    this.records = new TupleList(StateField.Width, budget);
    if (options.reductions.subsumption && (options.histories || machine.scope.tracked.includes(1)))
      this.subsumption = new Subsumption(machine, this.rows, (state) => this.supersede(state));
  }

  /** The number of the machine's state, or of one that covers it. One that `isNew` must be recorded next. */
  store(): number {
    const state = this.subsumption?.coverOfPresent() ?? NO_STATE;
    return state === NO_STATE ? this.machine.row.storeIn(this.rows) : state;
  }

  isNew(state: number): boolean {
    return state === this.records.size;
  }

  record(parent: number, writer: number, exit: number, combination: number, round: number, origin: number): void {
    const offset = this.records.extend();
    const { data } = this.records;
    data[offset + StateField.Parent] = parent;
    data[offset + StateField.Writer] = writer;
    data[offset + StateField.Exit] = exit;
    data[offset + StateField.Combination] = combination;
    data[offset + StateField.Round] = round;
    data[offset + StateField.Origin] = origin;
    data[offset + StateField.Fate] = Progress.Waiting;
  }

  fieldOf(state: number, field: StateField): number {
    return this.records.data[state * StateField.Width + field];
  }

  /** From its root. */
  pathTo(state: number): number[] {
    const path: number[] = [];
    for (let each = state; each >= 0; each = this.fieldOf(each, StateField.Parent)) path.push(each);
    return path.reverse();
  }

  /** The state itself, unless a later one covers it. */
  coverOf(state: number): number {
    const { data } = this.records;
    let cover = state;
    while (data[cover * StateField.Width + StateField.Fate] >= 0)
      cover = data[cover * StateField.Width + StateField.Fate];
    return cover;
  }

  progressOf(state: number): Progress {
    return this.records.data[state * StateField.Width + StateField.Fate];
  }

  setFate(state: number, fate: number): void {
    this.records.data[state * StateField.Width + StateField.Fate] = fate;
  }

  private supersede(state: number): void {
    if (this.progressOf(state) === Progress.Waiting) this.setFate(state, this.rows.size);
  }
}
