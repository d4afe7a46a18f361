import {
  type Action,
  type Budget,
  type Fault,
  type Interpreter,
  type Local,
  localKey,
  UNROLL_CUT,
} from '@afterimage/core';
import { acquiringHalf, type Act, releasingHalf } from './event.js';

export const EVENT_CAP = 512;
const SILENT_ITERATION_CAP = 1_000_000;

/** Why a thread goes no further. */
export type Halt = { origin: number } & (
  | { kind: 'end' }
  /** A false `assume`. */
  | { kind: 'blocked' }
  | { kind: 'fault'; fault: Fault['kind']; message?: string }
  /** After an iteration that wrote nothing and left the locals as it found them. */
  | { kind: 'idle'; reads: readonly Read[] }
  | { kind: 'cut'; reason: string }
);

export type Move = Extract<Action, { kind: 'load' | 'store' | 'update' | 'fence' | 'choose' }>;

export interface Read {
  cell: number;
  value: number;
}

/** The events of one action, and the point after it. */
export interface Step {
  acts: readonly Act[];
  next: Point;
}

/** The current iteration of a `while`. */
interface Iteration {
  head: number;
  exit: number;
  /** How many earlier iterations had an event. */
  count: number;
  eventsBefore: number;
  /** Absent once it can no longer be idle. */
  quiet?: Quiet;
}

interface Quiet {
  /** At the start of the iteration. */
  locals: string;
  reads: readonly Read[];
  /** An update has written back the value that it read. */
  rewrote?: true;
}

interface History {
  events: number;
  writes: number;
  /** Outermost first. */
  iterations: readonly Iteration[];
}

/** A thread between two actions. Points are shared, so the runs of a thread form one finite graph without cycles. */
export class Point {
  private readonly steps = new Map<number, Step>();

  constructor(
    private readonly runs: Runs,
    readonly id: number,
    readonly local: Local,
    readonly history: History,
    /** The gaps passed since the last action. */
    readonly gaps: readonly number[],
    /** Exactly one of the two is present. */
    readonly move?: Move,
    readonly halt?: Halt,
  ) {}

  get thread(): number {
    return this.runs.thread;
  }

  /** Performs the move. `value` is what it reads or chooses. */
  step(value = 0): Step {
    let step = this.steps.get(value);
    if (step === undefined) this.steps.set(value, (step = this.runs.perform(this, value)));
    return step;
  }
}

export interface LoopRules {
  /** The cap on iterations, and what to say of it. */
  iterations: number;
  reason: string;
  /** Whether an iteration with these reads may be idle although its updates write back what they read. */
  mayRewrite(reads: readonly Read[]): boolean;
}

/** The runs of one thread, whatever its reads return. `interpreter` must pause at every `loop`. */
export class Runs {
  readonly start: Point;
  private readonly points = new Map<string, Point>();
  /** These registers count iterations for `option unroll`; they are no locals of the user's. */
  private readonly unrollCounters: ReadonlySet<number>;

  constructor(
    readonly thread: number,
    private readonly interpreter: Interpreter,
    private readonly loops: LoopRules,
    private readonly budget: Budget,
  ) {
    const { instructions } = interpreter.code;
    this.unrollCounters = new Set(instructions.flatMap((each) => (each.op === 'loop' ? (each.counter ?? []) : [])));
    this.start = this.advance(interpreter.start(), { events: 0, writes: 0, iterations: [] });
  }

  perform({ local, history, move }: Point, value: number): Step {
    const parts = partsOf(move!, value);
    const wrote = parts.some(({ kind }) => kind === 'write');
    const reads = parts.filter(({ kind }) => kind === 'read').map(({ cell }) => ({ cell, value }));
    // `option unroll` counts every iteration that writes.
    const rewrote = parts.length > 1 && parts[1].value === value && this.unrollCounters.size === 0;
    const stillQuiet = (before: Quiet): Quiet | undefined => {
      const quiet = { ...before, reads: [...before.reads, ...reads], ...(rewrote && { rewrote }) };
      return wrote === rewrote && (!quiet.rewrote || this.loops.mayRewrite(quiet.reads)) ? quiet : undefined;
    };
    const after: History = {
      events: history.events + parts.length,
      writes: history.writes + Number(wrote),
      iterations: history.iterations.map((each) => ({ ...each, quiet: each.quiet && stillQuiet(each.quiet) })),
    };
    const { origin } = move!;
    const lockIsTaken = move!.kind === 'update' && move!.form === 'lock' && !wrote;
    const next = lockIsTaken
      ? this.intern(local, after, [], { kind: 'idle', reads, origin })
      : this.advance(this.interpreter.resume(local, value), after);
    const acts = parts.map(({ kind, cell, value, order }, index): Act => {
      return { kind, cell, value, order, rmw: index > 0, origin, next };
    });
    return { acts, next };
  }

  /** Passes gaps and loop heads up to the next move or halt. */
  private advance(from: Local, { events, writes, iterations }: History): Point {
    const gaps = new Set<number>();
    for (let local = from, heads = 0; ; local = this.interpreter.resume(local)) {
      const { pc, action } = local;
      const { origin } = action;
      const stop = (halt?: Halt): Point => this.intern(local, { events, writes, iterations }, [...gaps], halt);
      this.budget.tick();
      iterations = iterations.filter(({ head, exit }) => head <= pc && pc < exit);
      if (action.kind === 'gap') gaps.add(action.gap);
      else if (action.kind !== 'loop') return stop(haltAt(action, { events, writes, iterations }));
      else {
        const last = iterations.find(({ head }) => head === pc);
        const locals = local.registers.filter((_, register) => !this.unrollCounters.has(register)).join();
        if (last?.quiet?.locals === locals) return stop({ kind: 'idle', reads: last.quiet.reads, origin });
        const count = last ? last.count + Number(events > last.eventsBefore) : 0;
        if (count > this.loops.iterations && this.unrollCounters.size === 0)
          return stop({ kind: 'cut', reason: this.loops.reason, origin });
        if (++heads > SILENT_ITERATION_CAP) {
          const reason = `a loop without shared accesses reached the cap of ${SILENT_ITERATION_CAP} iterations`;
          return stop({ kind: 'cut', reason, origin });
        }
        const begun = { head: pc, exit: action.exit, count, eventsBefore: events, quiet: { locals, reads: [] } };
        iterations = [...iterations.filter((each) => each !== last), begun];
      }
    }
  }

  private intern(local: Local, history: History, gaps: number[], halt?: Halt): Point {
    const key = localKey(local) + JSON.stringify([history, gaps, halt]);
    let point = this.points.get(key);
    if (point === undefined) {
      const move = halt ? undefined : (local.action as Move);
      this.points.set(key, (point = new Point(this, this.points.size, local, history, gaps, move, halt)));
    }
    return point;
  }
}

function haltAt(action: Action, { events, iterations }: History): Halt | undefined {
  const { origin } = action;
  if (action.kind === 'end') return { kind: 'end', origin };
  if (action.kind === 'spin') return { kind: 'idle', reads: [], origin };
  if (action.kind === 'stop') {
    if (action.reason === 'assume') return { kind: 'blocked', origin };
    if (action.reason === 'unroll') return { kind: 'cut', reason: UNROLL_CUT, origin };
    const fault = action.reason === 'assert' ? 'assertion' : 'runtime-error';
    return { kind: 'fault', fault, message: action.message, origin };
  }
  if (events < EVENT_CAP) return undefined;
  const cause = iterations.length > 0 ? " in a loop ('option unroll' bounds it)" : '';
  return { kind: 'cut', reason: `a thread reached the cap of ${EVENT_CAP} events${cause}`, origin };
}

/** A failed update is its read alone. */
function partsOf(move: Move, value: number): Pick<Act, 'kind' | 'cell' | 'value' | 'order'>[] {
  switch (move.kind) {
    case 'load':
      return [{ kind: 'read', cell: move.cell, value, order: move.order }];
    case 'store':
      return [{ kind: 'write', cell: move.cell, value: move.value, order: move.order }];
    case 'fence':
      return [{ kind: 'fence', cell: -1, value: 0, order: move.order }];
    case 'choose':
      return [{ kind: 'choose', cell: -1, value, order: 'rlx' }];
    case 'update': {
      const { cell, order } = move;
      const read = { kind: 'read', cell, value, order: acquiringHalf(order) } as const;
      const written = move.written(value);
      return written === undefined
        ? [read]
        : [read, { kind: 'write', cell, value: written, order: releasingHalf(order) }];
    }
  }
}

/** Every step from a point, if a read of a cell may return `valuesOf(cell)`. */
export function* stepsFrom(point: Point, valuesOf: (cell: number) => Iterable<number>): Generator<Step> {
  const { move } = point;
  if (move === undefined) return;
  if (move.kind === 'store' || move.kind === 'fence') yield point.step();
  else for (const value of move.kind === 'choose' ? move.values : valuesOf(move.cell)) yield point.step(value);
}
