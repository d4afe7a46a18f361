import type { TraceStep } from '@afterimage/core';
import {
  type Hardware,
  lastValue,
  type MachineEvent,
  type MachineMove,
  type MachineMoves,
  type MachineState,
  type PersistencyEvent,
  type X86Machine,
} from '@afterimage/models/rules';

/** A step of the trace that is not allowed. */
export class IllegalStep extends Error {}

type EventStep = Exclude<TraceStep, { kind: 'crash' }>;

/** The machine's half of a replay, for one run. */
export class ReplayedMemory {
  state: MachineState;
  /** Steps that the machine took together with an earlier one, and that the trace has yet to show. */
  private readonly owed = new Set<string>();
  private readonly promoted = new Set<number>();
  private readonly persisting: Set<number>;

  constructor(
    private readonly machine: X86Machine,
    private readonly hw: Hardware,
    m: number[],
    steps: readonly TraceStep[],
  ) {
    this.state = machine.initial(hw, m);
    this.persisting = new Set(steps.flatMap((step) => (step.kind === 'persist' ? [step.event] : [])));
  }

  /** Gives what the event read. */
  execute(thread: number, event: MachineEvent): number | undefined {
    const justifies = ({ state }: MachineMove<MachineState>): boolean =>
      !state.B![thread].some((entry) => entry.id === event.id);
    const moves = [...this.machine.perform(this.hw, this.state, thread, event)];
    const step = { kind: 'execute', event: event.id } as const;
    return this.take(step, this.promoted.has(event.id) ? moves.filter(justifies) : moves).read;
  }

  promote(thread: number, event: PersistencyEvent): void {
    this.promoted.add(event.id);
    const moves = this.machine.promote?.(this.hw, this.state, thread, event) ?? [];
    this.take({ kind: 'promote', event: event.id }, moves);
  }

  drainOrPersist(step: EventStep): void {
    if (!this.owed.delete(nameOf(step))) this.take(step, this.machine.internal(this.hw, this.state));
  }

  /** NVM, markers included. */
  crash(): readonly number[] {
    const early = [...this.owed].find((name) => name.startsWith('persist'));
    if (early) throw new IllegalStep(`the step '${early}' has happened, but comes after the crash`);
    return this.state.m;
  }

  /** The value of a cell for a thread, or for all. */
  read(x: number, thread?: number): number {
    const buffer = thread === undefined ? undefined : this.state.B?.[thread];
    return lastValue(buffer ?? [], x) ?? this.machine.visible(this.hw, this.state, x);
  }

  /** Where pscfin has a choice, its first move that fits the trace leaves it the most. */
  private take(step: EventStep, moves: MachineMoves<MachineState>): MachineMove<MachineState> {
    const fits = ({ steps: [first, ...rest] }: MachineMove<MachineState>): boolean =>
      first !== undefined &&
      nameOf(first) === nameOf(step) &&
      rest.every((each) => each.kind !== 'persist' || this.persisting.has(each.event));
    const move = [...moves].find(fits);
    if (!move) throw new IllegalStep('the machine does not allow it');
    for (const each of move.steps.slice(1)) this.owed.add(nameOf(each));
    this.state = move.state;
    this.settle();
    return move;
  }

  /** A trace does not show when a PER or a token leaves. Each only ever enables more, so it leaves when it can. */
  private settle(): void {
    for (;;) {
      const silent = [...this.machine.internal(this.hw, this.state)].find((move) => move.steps.length === 0);
      if (!silent) return;
      this.state = silent.state;
    }
  }
}

const nameOf = (step: TraceStep): string => (step.kind === 'crash' ? 'crash' : `${step.kind} ${step.event}`);
