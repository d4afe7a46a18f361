import {
  type Budget,
  crashBound,
  hasFeature,
  type InterpreterOptions,
  interpretersFor,
  type Program,
  type TraceEvent,
  type TraceStep,
  UNROLL_CUT,
} from '@afterimage/core';
import { eventOf, isWaiting, markerStore, traceEventOf } from '../events.js';
import {
  afterCrash,
  type EventTag,
  type Hardware,
  hardwareOf,
  initialMemory,
  isEntryOf,
  type MachineMove,
  machineOf,
  type MachineState,
  PROMOTED,
  stateKey,
  withMarkers,
  type X86Machine,
} from '@afterimage/models/rules';
import { type PromotableEvent, prospects } from './lookahead.js';
import { type ThreadPosition, ThreadPositions } from '../positions.js';

/** How many entries from one local state may be pending. Only a loop that could fill a buffer comes near this. */
const MOST_REPEATS = 6;

export interface Configuration {
  memory: MachineState;
  /** Undefined for a thread that has not started, or has stopped at a marker. */
  threads: readonly (ThreadPosition | undefined)[];
  /** After a crash, until the threads restart. */
  recovering: boolean;
  crashes: number;
  /** The number of steps so far, which names the next event. Not part of the state. */
  clock: number;
}

export interface SystemTransition {
  config: Configuration;
  /** The event of the `execute` among `steps`. */
  event?: TraceEvent;
  steps: TraceStep[];
}

export interface SystemOptions extends InterpreterOptions {
  markers?: number;
  cut(reason: string): void;
}

/** A program on a machine: its threads, recovery and crashes, as a transition system. */
export class TransitionSystem {
  readonly hw: Hardware;
  readonly machine: X86Machine;
  /** How many steps a bound has refused. */
  refusals = 0;
  private readonly positions: ThreadPositions;
  private readonly budget: Budget;
  private readonly prospects = new Map<ThreadPosition, PromotableEvent[]>();

  constructor(
    readonly program: Program,
    private readonly options: SystemOptions,
  ) {
    this.hw = hardwareOf(program, options.markers);
    this.machine = machineOf(program.model);
    this.budget = options.budget;
    this.positions = new ThreadPositions(interpretersFor(program, options), ({ action }) => {
      if (action.kind === 'stop' && action.reason === 'unroll') options.cut(UNROLL_CUT);
    });
  }

  initial(): Configuration {
    const memory = this.machine.initial(this.hw, withMarkers(this.hw, initialMemory(this.program)));
    return { memory, threads: this.startedThreads(), recovering: false, crashes: 0, clock: 0 };
  }

  key({ memory, threads, recovering, crashes }: Configuration): string {
    const counted = this.program.options.crashes === 'unbounded' ? '' : crashes;
    return `${counted}${recovering ? 'r' : 't'}${threads.map((each) => each?.id).join()};${stateKey(this.machine, memory)}`;
  }

  /** Every step but a crash. A thread at a call, at a return or at its end is left to whoever asked it to pause. */
  *steps(config: Configuration): Iterable<SystemTransition> {
    for (const position of config.threads) if (position) yield* this.threadSteps(config, position);
    for (const move of this.machine.internal(this.hw, config.memory)) yield advance(config, move);
    if (this.machine.promote)
      for (const position of config.threads) if (position) yield* this.promote(config, position);
    if (this.program.options.restart && this.recovered(config))
      yield { config: { ...config, threads: this.startedThreads(), recovering: false }, steps: [] };
  }

  mayCrash({ crashes }: Configuration): boolean {
    return hasFeature(this.program.model, 'crashes') && crashes < crashBound(this.program);
  }

  /** The crash, if one may still strike and something runs after it. */
  *crash(config: Configuration): Iterable<SystemTransition> {
    const { program, hw } = this;
    if (!this.mayCrash(config) || (!program.recovery && !program.options.restart)) return;
    const nvm = this.nvm(config);
    const threads = program.recovery
      ? [...program.threads.map(() => undefined), this.positions.start(program.threads.length)]
      : [];
    const memory = this.machine.initial(hw, withMarkers(hw, nvm));
    const next = { memory, threads, recovering: true, crashes: config.crashes + 1, clock: config.clock + 1 };
    yield { config: next, steps: [{ kind: 'crash', memory: nvm }] };
  }

  /** The thread takes a step that concerns no memory. */
  localStep(config: Configuration, position: ThreadPosition, value = 0): SystemTransition {
    const event = traceEventOf(position.action, position.thread, config.crashes, value);
    const steps: TraceStep[] = event ? [{ kind: 'execute', event: config.clock }] : [];
    const threads = config.threads.with(position.thread, this.positions.after(position, value));
    return advance({ ...config, threads }, { state: config.memory, steps }, event);
  }

  /** The thread stores to a marker cell. It goes on after a return, and stops anywhere else. */
  *mark(config: Configuration, position: ThreadPosition, cell: number): Iterable<SystemTransition> {
    const { thread, action } = position;
    const [run, returns] = [config.crashes, action.kind === 'return'];
    const event: TraceEvent = returns
      ? traceEventOf(action, thread, run)!
      : { kind: 'marker', thread, run, origin: action.origin };
    for (const move of this.machine.perform(
      this.hw,
      config.memory,
      thread,
      markerStore(cell, tag(config, siteOfMarker(cell))),
    )) {
      const threads = config.threads.with(thread, returns ? this.positions.after(position) : undefined);
      yield advance({ ...config, threads }, move, event);
    }
  }

  nvm({ memory }: Configuration): number[] {
    return afterCrash(this.program, memory.m);
  }

  visible({ memory }: Configuration): number[] {
    return this.program.cells.map((_, x) => this.machine.visible(this.hw, memory, x));
  }

  /** Recovery has reached its end, and its store buffer holds nothing but weak flushes. */
  recovered({ recovering, threads, memory }: Configuration): boolean {
    if (!recovering || !this.program.recovery) return recovering;
    const t = this.program.threads.length;
    return threads[t]?.action.kind === 'end' && (memory.B?.[t] ?? []).every((entry) => entry.kind === 'FO');
  }

  /** Whether a search has to be repeated, because it has found more to promote than it knew at its start. */
  learnedMore(): boolean {
    const total = (all: PromotableEvent[]): number => all.reduce((sum, { count }) => sum + count, 0);
    const learned = [...this.prospects].filter(([position, known]) => total(this.lookAhead(position)) > total(known));
    return learned.length > 0;
  }

  private lookAhead(position: ThreadPosition): PromotableEvent[] {
    const found = prospects(this.hw, position, MOST_REPEATS + 1, this.budget);
    this.prospects.set(position, found);
    return found;
  }

  private startedThreads(): ThreadPosition[] {
    return this.program.threads.map((_, thread) => this.positions.start(thread));
  }

  private *threadSteps(config: Configuration, position: ThreadPosition): Iterable<SystemTransition> {
    const { action, thread } = position;
    if (action.kind === 'gap' || action.kind === 'durable') yield this.localStep(config, position);
    if (action.kind === 'choose') for (const value of action.values) yield this.localStep(config, position, value);
    const event = eventOf(action, tag(config, position.id));
    for (const move of event ? this.machine.perform(this.hw, config.memory, thread, event) : []) {
      if (isWaiting(action, move.read ?? 0) || this.overflows(move, position.id)) continue;
      const threads = config.threads.with(thread, this.positions.after(position, move.read));
      yield advance({ ...config, threads }, move, traceEventOf(action, thread, config.crashes, move.read));
    }
  }

  private *promote(config: Configuration, position: ThreadPosition): Iterable<SystemTransition> {
    const { hw, machine } = this;
    for (const { event, count } of this.prospects.get(position) ?? this.lookAhead(position)) {
      const line = event.kind === 'SF' ? undefined : event.line;
      const promoted = config.memory.B![position.thread].filter((entry) =>
        isEntryOf(hw, entry, [PROMOTED[event.kind]], line),
      );
      if (promoted.length >= count) continue;
      for (const move of machine.promote!(hw, config.memory, position.thread, { ...event, id: config.clock }))
        if (promoted.length < MOST_REPEATS && !this.overflows(move, event.site)) yield advance(config, move);
        else this.refuse();
    }
  }

  private overflows({ state }: MachineMove<MachineState>, site: number): boolean {
    const pending = new Set<number>();
    for (const buffer of this.machine.buffers(state))
      for (const entry of buffer) if (entry.site === site) pending.add(entry.id);
    if (pending.size > MOST_REPEATS) this.refuse();
    return pending.size > MOST_REPEATS;
  }

  private refuse(): void {
    if (this.refusals++ === 0) this.options.cut('a loop can fill a buffer without bound');
  }
}

/** Negative, since the other sites are the ids of positions. */
const siteOfMarker = (cell: number): number => -cell - 1;

const tag = ({ clock }: Configuration, site: number): EventTag => ({ id: clock, site });

function advance(
  config: Configuration,
  { state, steps }: MachineMove<MachineState>,
  event?: TraceEvent,
): SystemTransition {
  return { config: { ...config, memory: state, clock: config.clock + 1 }, event, steps };
}
