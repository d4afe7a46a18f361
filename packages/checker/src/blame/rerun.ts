/** What would have become of a witness, had some of its lost stores persisted. */
import type { Action, CellWrite, Paused, Program, ThreadCode, Trace, TraceEvent } from '@afterimage/core';
import { isExecutable } from '@afterimage/core';
import type { SpecCall } from '@afterimage/reference';
import { RerunMemory } from './rerun-memory.js';

export interface RerunEnd {
  /** The origins at which threads of the last run fail. */
  faults: number[];
  /** Memory, and then the observed locals. */
  state: number[];
  calls: SpecCall[];
  /** The cells that were read after a crash. */
  read: Set<number>;
}

interface RunningThread {
  paused: Paused;
  /** What is left of a `stores` action, last first. */
  stores?: CellWrite[];
}

const keyOf = ({ kind, origin }: Action | TraceEvent): string => `${kind === 'stores' ? 'store' : kind} ${origin}`;

const hasHalted = ({ paused: { action } }: RunningThread): boolean => ['end', 'stop', 'spin'].includes(action.kind);

/**
 * Runs the program with the schedule, the choices and the crashes of a witness, as far as they still fit, and then to the
 * end of its last run. `tick` is called for each action, and ends a run that does not by throwing.
 */
export class Rerun {
  private readonly memory: RerunMemory;
  private readonly calls: SpecCall[] = [];
  private readonly read = new Set<number>();
  private threads = new Map<number, RunningThread>();
  private run = 0;

  /** `persisted` holds the events of the witness that are to outlast their run. */
  constructor(
    private readonly program: Program,
    private readonly code: readonly ThreadCode[],
    private readonly trace: Trace,
    private readonly persisted: ReadonlySet<number>,
    private readonly tick: () => void,
  ) {
    this.memory = new RerunMemory(program);
  }

  finish(): RerunEnd {
    const { events, steps } = this.trace;
    const placeOf = (event: TraceEvent, key = keyOf(event)): string => `${event.run} ${event.thread} ${key}`;
    const lastTimes = new Map<string, number>();
    steps.forEach((step, time) => step.kind === 'execute' && lastTimes.set(placeOf(events[step.event]), time));
    steps.forEach((step, time) => {
      if (step.kind === 'crash') return this.crash();
      const event = events[step.event];
      if (step.kind === 'drain') this.memory.drain(event.thread, step.event);
      if (step.kind !== 'execute' || event.kind === 'marker') return;
      // An action that the witness has further on waits for its turn. One that it lacks is done at once.
      for (const thread = this.running(event.thread); thread && !hasHalted(thread);) {
        const key = keyOf(thread.paused.action);
        if (key === keyOf(event)) return this.perform(event.thread, step.event);
        if ((lastTimes.get(placeOf(event, key)) ?? -1) > time || this.waits(event.thread)) return;
        this.perform(event.thread);
      }
    });
    this.runOn();
    const { observed } = this.program;
    const locals = observed.map(({ thread, register }) => this.threads.get(thread)?.paused.registers?.[register] ?? 0);
    const faults = [...this.threads.values()].flatMap(({ paused: { action } }) =>
      action.kind === 'stop' && (action.reason === 'assert' || action.reason === 'error') ? [action.origin] : [],
    );
    return { faults, state: [...this.memory.cells, ...locals], calls: this.calls, read: this.read };
  }

  /** Starts what the thread needs. Undefined if recovery does not let it start. */
  private running(thread: number): RunningThread | undefined {
    const { threads, recovery } = this.program;
    const start = (each: number): unknown => this.threads.set(each, { paused: this.code[each].start(this.run) });
    if (this.threads.has(thread)) return this.threads.get(thread);
    if (recovery && this.run > 0) {
      if (!this.threads.has(threads.length)) start(threads.length);
      if (thread === threads.length) return this.threads.get(thread);
      this.runOn();
      if (this.threads.get(threads.length)!.paused.action.kind !== 'end') return undefined;
    }
    for (const each of threads.keys()) start(each);
    return this.threads.get(thread);
  }

  /** Whether the thread's next action leaves it where it is, as a spin on a lock does. */
  private waits(number: number): boolean {
    const { paused } = this.threads.get(number)!;
    const { action } = paused;
    if (action.kind !== 'load' && action.kind !== 'update') return false;
    const [code, value] = [this.code[number], this.memory.read(number, action.cell)];
    if (action.kind === 'update' && (action.written(value) ?? value) !== value) return false;
    return code.keyOf(code.resume(paused, value)) === code.keyOf(paused);
  }

  /** The threads take turns until none can go on. */
  private runOn(): void {
    const hasMainEnded = (): boolean => isExecutable(this.program) && this.threads.get(0)?.paused.action.kind === 'end';
    for (let moved = true; moved && !hasMainEnded();) {
      moved = false;
      for (const [number, thread] of this.threads) {
        this.memory.drainAll();
        if (hasHalted(thread) || this.waits(number)) continue;
        this.perform(number);
        moved = true;
      }
    }
    this.memory.drainAll();
  }

  private crash(): void {
    const lost = this.memory.crash();
    for (const call of this.calls) if (lost.has(call.marker)) call.result = undefined;
    this.threads = new Map();
    this.run++;
  }

  /** Takes the thread's next action, which stands for `event` of the witness if there is one. */
  private perform(number: number, event?: number): void {
    this.tick();
    const { memory, calls } = this;
    const thread = this.threads.get(number)!;
    const { action } = thread.paused;
    const original = this.trace.events[event ?? -1] as TraceEvent | undefined;
    const fate = { event, persists: event === undefined || this.persisted.has(event) };
    let value = 0;
    if (action.kind === 'update' || action.kind === 'mfence') memory.drain(number);
    if (action.kind === 'load' || action.kind === 'update') {
      value = memory.read(number, action.cell);
      if (this.run > 0) this.read.add(action.cell);
    }
    switch (action.kind) {
      case 'store':
        memory.add(number, { write: action, ...fate });
        break;
      case 'stores': {
        const left = (thread.stores ??= action.stores.toReversed());
        const same = original?.kind === 'store' ? left.findLastIndex(({ cell }) => cell === original.cell) : -1;
        memory.add(number, { write: left.splice(same, 1)[0], ...fate });
        if (left.length > 0) return;
        break;
      }
      case 'update': {
        const written = action.written(value);
        if (written !== undefined) memory.add(number, { write: { cell: action.cell, value: written }, ...fate });
        memory.drain(number);
        break;
      }
      case 'choose':
        value = chosen(action.values, original?.kind === 'choose' ? original.value : undefined);
        break;
      case 'call':
        if (action.spec !== this.trace.unexplained?.spec) break;
        calls.push({ ...action, era: this.run, thread: number, marker: calls.length, seen: [...memory.returned] });
        break;
      case 'return': {
        const call = action.spec === this.trace.unexplained?.spec && calls.findLast((each) => each.thread === number);
        if (!call) break;
        call.result = action.value;
        memory.add(number, { marker: call.marker, ...fate });
      }
    }
    thread.stores = undefined;
    thread.paused = this.code[number].resume(thread.paused, value);
  }
}

/** The witness's value if it can still be chosen, or else the first. */
function chosen(values: Iterable<number>, wanted: number | undefined): number {
  let first: number | undefined;
  for (const value of values) {
    if (value === wanted || wanted === undefined) return value;
    first ??= value;
  }
  return first ?? 0;
}
