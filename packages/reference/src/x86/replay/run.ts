import {
  type Interpreter,
  type Local,
  localKey,
  type Program,
  type Trace,
  type TraceEvent,
  type TraceStep,
} from '@afterimage/core';
import { eventOf, markerStore, traceEventOf } from '../events.js';
import { type Hardware, type LastStore, lastStoreAfter, machineOf, withMarkers } from '@afterimage/models/rules';
import type { SpecCall } from '../history.js';
import { IllegalStep, ReplayedMemory } from './memory.js';

/** What all runs of one replay share. */
export interface ReplayContext {
  program: Program;
  trace: Trace;
  hw: Hardware;
  /** They pause at every gap and `durable` statement. */
  interpreters: Interpreter[];
  /** The marker cell of each `marker` and `call` event. */
  markerOf: Map<number, number>;
}

/** A thread between two events: the points that it passes, and what it does next. */
export interface ThreadSegment {
  points: Local[];
  next: Local;
  /** If it has stopped at a marker. */
  marker?: number;
}

/** The threads' half of a replay, from one crash to the next. */
export class ReplayedRun {
  readonly memory: ReplayedMemory;
  readonly threads: (ThreadSegment | undefined)[] = [];
  readonly lastStores: LastStore[] = [];
  readonly calls: SpecCall[] = [];
  started = false;

  constructor(
    private readonly replay: ReplayContext,
    readonly number: number,
    nvm: readonly number[],
  ) {
    const { program, hw, trace } = replay;
    this.memory = new ReplayedMemory(machineOf(program.model), hw, withMarkers(hw, nvm), trace.steps);
    if (number > 0 && program.recovery) this.start(program.threads.length);
    else this.startThreads();
  }

  step(step: Exclude<TraceStep, { kind: 'crash' }>): void {
    const event = this.replay.trace.events[step.event];
    if (event?.run !== this.number) throw new IllegalStep('its event is not of this run');
    if (step.kind === 'drain' || step.kind === 'persist') return this.memory.drainOrPersist(step);
    if (!this.threads[event.thread]) this.startThreads();
    const stretch = this.threads[event.thread];
    if (!stretch || stretch.marker !== undefined) throw new IllegalStep('its thread is not running');
    if (step.kind === 'execute') return this.execute(step.event, event, stretch);
    const tag = { id: step.event, site: 0 };
    if (event.kind === 'sfence') return this.memory.promote(event.thread, { ...tag, kind: 'SF' });
    if (event.kind !== 'flush') throw new IllegalStep('only a flush or an sfence can be promoted');
    this.memory.promote(event.thread, { ...tag, kind: event.strong ? 'FL' : 'FO', line: event.line });
  }

  /** Starts the threads, if the run has come so far. */
  startThreads(): void {
    const { threads, recovery, options } = this.replay.program;
    const buffer = this.memory.state.B?.[threads.length] ?? [];
    const recovered = !recovery || (this.hasEnded(threads.length) && buffer.every((entry) => entry.kind === 'FO'));
    if (this.started || (this.number > 0 && !(options.restart && recovered))) return;
    this.started = true;
    for (const thread of threads.keys()) this.start(thread);
  }

  hasEnded(thread: number): boolean {
    const stretch = this.threads[thread];
    return stretch?.next.action.kind === 'end' && stretch.marker === undefined;
  }

  private execute(id: number, event: TraceEvent, stretch: ThreadSegment): void {
    const { thread } = event;
    const { action } = stretch.next;
    const tag = { id, site: 0 };
    if (event.kind === 'marker') {
      if (stretch.points.length === 0 && action.kind !== 'end') throw new IllegalStep('its thread is at no point');
      stretch.marker = this.replay.markerOf.get(id)!;
      return void this.memory.execute(thread, markerStore(stretch.marker, tag));
    }
    const access = eventOf(action, tag);
    const value = event.kind === 'choose' ? event.value : access && this.memory.execute(thread, access);
    const actual = traceEventOf(action, thread, this.number, value);
    if (!actual || !sameEvent(actual, event))
      throw new IllegalStep(`its thread does ${JSON.stringify(actual ?? action)}`);
    if (action.kind === 'choose' && !offers(action.values, value!))
      throw new IllegalStep('that value cannot be chosen');
    if (event.kind === 'call') this.begin(event, this.replay.markerOf.get(id)!);
    if (event.kind === 'return') {
      const call = this.calls.findLast((each) => each.thread === thread)!;
      call.result = event.value;
      this.memory.execute(thread, markerStore(call.marker, tag));
    }
    this.lastStores[thread] = lastStoreAfter(this.replay.program, this.lastStores[thread], event);
    if (event.kind !== 'fault') this.goOn(thread, this.replay.interpreters[thread].resume(stretch.next, value));
  }

  private begin({ thread, operation, args }: TraceEvent & { kind: 'call' }, marker: number): void {
    const seen = this.calls.map((call) => call.marker).filter((cell) => this.memory.read(cell) === 1);
    this.calls.push({ era: this.number, thread, marker, operation, args, seen });
  }

  private start(thread: number): void {
    this.goOn(thread, this.replay.interpreters[thread].start());
  }

  private goOn(thread: number, from: Local): void {
    const points = new Map<string, Local>();
    let next = from;
    while ((next.action.kind === 'gap' || next.action.kind === 'durable') && !points.has(localKey(next))) {
      points.set(localKey(next), next);
      next = this.replay.interpreters[thread].resume(next);
    }
    this.threads[thread] = { points: [...points.values()], next };
  }
}

function sameEvent(a: TraceEvent, b: TraceEvent): boolean {
  const fields = [...Object.keys(a), ...Object.keys(b)].sort();
  return JSON.stringify(a, fields) === JSON.stringify(b, fields);
}

function offers(values: Iterable<number>, wanted: number): boolean {
  for (const value of values) if (value === wanted) return true;
  return false;
}
