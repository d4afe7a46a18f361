import { type Action, type Budget, type Interpreter, type Local, localKey, UNROLL_CUT } from '@afterimage/core';
import {
  acquiringHalf,
  NO_CELL,
  type EventLabel,
  releasingHalf,
  type C11Action,
  type ProgramPoint,
  type ThreadHalt,
  type ThreadStep,
  type ValueRead,
} from '@afterimage/models/rules';

export const EVENT_CAP = 512;
const SILENT_ITERATION_CAP = 1_000_000;

/** The current iteration of a `while`. */
interface Iteration {
  head: number;
  exit: number;
  /** How many earlier iterations had an event. */
  count: number;
  eventsBefore: number;
  /** Absent once it can no longer be idle. */
  quiet?: IdleIteration;
}

interface IdleIteration {
  /** At the start of the iteration. */
  locals: string;
  reads: readonly ValueRead[];
  /** An update has written back the value that it read. */
  rewrote?: true;
}

interface UnfoldingProgress {
  events: number;
  writes: number;
  /** Outermost first. */
  iterations: readonly Iteration[];
}

/** Points are shared, so the runs of a thread form one finite graph without cycles. */
class UnfoldedPoint implements ProgramPoint {
  private readonly steps = new Map<number, ThreadStep>();

  constructor(
    private readonly runs: ThreadUnfolding,
    readonly id: number,
    readonly local: Local,
    readonly history: UnfoldingProgress,
    readonly gaps: readonly number[],
    readonly move?: C11Action,
    readonly halt?: ThreadHalt,
  ) {}

  get thread(): number {
    return this.runs.thread;
  }

  step(value = 0): ThreadStep {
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
  mayRewrite(reads: readonly ValueRead[]): boolean;
}

/** The runs of one thread, whatever its reads return. `interpreter` must pause at every `loop`. */
export class ThreadUnfolding {
  readonly start: ProgramPoint;
  private readonly points = new Map<string, ProgramPoint>();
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

  perform({ local, history, move }: UnfoldedPoint, value: number): ThreadStep {
    const parts = partsOf(move!, value);
    const wrote = parts.some(({ kind }) => kind === 'write');
    const reads = parts.filter(({ kind }) => kind === 'read').map(({ cell }) => ({ cell, value }));
    // `option unroll` counts every iteration that writes.
    const rewrote = parts.length > 1 && parts[1].value === value && this.unrollCounters.size === 0;
    const stillQuiet = (before: IdleIteration): IdleIteration | undefined => {
      const quiet = { ...before, reads: [...before.reads, ...reads], ...(rewrote && { rewrote }) };
      return wrote === rewrote && (!quiet.rewrote || this.loops.mayRewrite(quiet.reads)) ? quiet : undefined;
    };
    const after: UnfoldingProgress = {
      events: history.events + parts.length,
      writes: history.writes + Number(wrote),
      iterations: history.iterations.map((each) => ({ ...each, quiet: each.quiet && stillQuiet(each.quiet) })),
    };
    const { origin } = move!;
    const lockIsTaken = move!.kind === 'update' && move!.form === 'lock' && !wrote;
    const next = lockIsTaken
      ? this.intern(local, after, [], { kind: 'idle', reads, origin })
      : this.advance(this.interpreter.resume(local, value), after);
    const labels = parts.map(({ kind, cell, value, order }, index): EventLabel => {
      return { kind, cell, value, order, rmw: index > 0, origin, next };
    });
    return { labels, next };
  }

  /** Passes gaps and loop heads up to the next move or halt. */
  private advance(from: Local, { events, writes, iterations }: UnfoldingProgress): ProgramPoint {
    const gaps = new Set<number>();
    for (let local = from, heads = 0; ; local = this.interpreter.resume(local)) {
      const { pc, action } = local;
      const { origin } = action;
      const stop = (halt?: ThreadHalt): ProgramPoint =>
        this.intern(local, { events, writes, iterations }, [...gaps], halt);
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

  private intern(local: Local, history: UnfoldingProgress, gaps: number[], halt?: ThreadHalt): ProgramPoint {
    const key = localKey(local) + JSON.stringify([history, gaps, halt]);
    let point = this.points.get(key);
    if (point === undefined) {
      const move = halt ? undefined : (local.action as C11Action);
      this.points.set(key, (point = new UnfoldedPoint(this, this.points.size, local, history, gaps, move, halt)));
    }
    return point;
  }
}

function haltAt(action: Action, { events, iterations }: UnfoldingProgress): ThreadHalt | undefined {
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
function partsOf(move: C11Action, value: number): Pick<EventLabel, 'kind' | 'cell' | 'value' | 'order'>[] {
  switch (move.kind) {
    case 'load':
      return [{ kind: 'read', cell: move.cell, value, order: move.order }];
    case 'store':
      return [{ kind: 'write', cell: move.cell, value: move.value, order: move.order }];
    case 'fence':
      return [{ kind: 'fence', cell: NO_CELL, value: 0, order: move.order }];
    case 'choose':
      return [{ kind: 'choose', cell: NO_CELL, value, order: 'rlx' }];
    case 'update': {
      const { cell, order, failureOrder = order } = move;
      const written = move.written(value);
      const read = {
        kind: 'read',
        cell,
        value,
        order: acquiringHalf(written === undefined ? failureOrder : order),
      } as const;
      return written === undefined
        ? [read]
        : [read, { kind: 'write', cell, value: written, order: releasingHalf(order) }];
    }
  }
}

/** Every step from a point, if a read of a cell may return `valuesOf(cell)`. */
export function* stepsFrom(point: ProgramPoint, valuesOf: (cell: number) => Iterable<number>): Generator<ThreadStep> {
  const { move } = point;
  if (move === undefined) return;
  if (move.kind === 'store' || move.kind === 'fence') yield point.step();
  else for (const value of move.kind === 'choose' ? move.values : valuesOf(move.cell)) yield point.step(value);
}
