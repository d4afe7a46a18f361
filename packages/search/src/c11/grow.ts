import { type C11Context, type CandidateSearch, cellsOf, instructionsOf } from '@afterimage/reference';
import {
  allHold,
  type C11Action,
  c11Consistency,
  type C11Execution,
  c11RelationsOf,
  type EventLabel,
  onlyRacesAreUndefined,
  type ProgramPoint,
  releases,
} from '@afterimage/models/rules';
import { isAccess } from '@afterimage/core';
import { cellsOnCycles, waitsOnCycles } from './cycles.js';
import { GroundedValues } from './grounded-values.js';
import { GrowingExecution, NO_THREAD, type OrderedWrite } from './growing-execution.js';
import { needsFreshValues, stoppingWrite, stopsAtStaleValue } from './stops.js';

/**
 * Grows executions in the order of `po ∪ rf`. One thread that can move does; a read takes a write that is there,
 * or is postponed until another comes. So each execution without a cycle is met once. When every thread waits, only a
 * cycle can go on: one read then guesses a write that another thread has yet to make.
 *
 * It leaves out executions that add nothing: those where a spin loop or an `assume` stops at a stale value, and those in which only
 * release writes could close a cycle, since these are equal to no other write and cannot be promised.
 */
export const growCandidates: CandidateSearch = (context, shape) => {
  const guessable = shape === 'cyclic' ? cellsOnCycles(context.program) : undefined;
  return guessable?.size === 0 ? [] : new ExecutionEnumerator(context, guessable).executions();
};

/**
 * Makes one change after another to the execution, and takes each back before the next. Yields whether to check `psc`.
 */
type Changes = Generator<boolean, void>;

class ExecutionEnumerator {
  private readonly X: GrowingExecution;
  private readonly hasSc: boolean;
  /** The cells that have release writes. */
  private readonly released: ReadonlySet<number>;
  /** `promising` with `na` is weaker than consistency, so the executions are then only an upper bound on its runs. */
  private readonly hasPlain: boolean;
  /** A read that stops its thread is made last of all, when it is known which write stays fresh. */
  private readonly postponesStops: boolean;
  private guessesMade = 0;
  private values?: GroundedValues;

  constructor(
    private readonly context: C11Context,
    private readonly guessable?: ReadonlySet<number>,
  ) {
    this.X = new GrowingExecution(context);
    this.postponesStops = guessable === undefined;
    const accesses = instructionsOf(context.program).filter(isAccess);
    this.released = cellsOf(accesses.filter(({ op, order }) => op !== 'load' && releases(order)));
    this.hasPlain = context.program.model.cycles === 'promises' && context.nonAtomic.size > 0;
    this.hasSc = instructionsOf(context.program).some(
      (each) => ('order' in each && each.order === 'sc') || (each.op === 'update' && each.failureOrder === 'sc'),
    );
  }

  *executions(): Generator<C11Execution> {
    const { X, context } = this;
    const stack: Iterator<boolean, unknown>[] = [[false].values()];
    while (stack.length > 0) {
      const change = stack.at(-1)!.next();
      if (change.done) {
        stack.pop();
        continue;
      }
      context.budget.visit();
      if (this.isDeadEnd() || (change.value && X.guesses.length === 0 && !this.accepts(X.snapshot()))) continue;
      if (X.threads.some(({ point }) => point.move)) stack.push(this.changes());
      else if (this.guessable === undefined) yield X.snapshot();
      else if (this.guessesMade > 0) {
        // The clocks have missed whatever a guessed write releases.
        const execution = X.snapshot();
        if (this.accepts(execution)) yield execution;
      }
    }
  }

  private changes(): Changes {
    const { threads, mo } = this.X;
    // A postponed read goes last, or it would be postponed anew at each write of a thread that is under way.
    let thread = threads.findIndex(({ point, notBefore }) => point.move && notBefore === 0);
    if (thread < 0)
      thread = threads.findIndex(
        ({ point: { move }, notBefore }) =>
          move && isRead(move) && mo[move.cell].some(({ stamp }) => stamp >= notBefore),
      );
    if (thread < 0) return this.postponesStops ? this.stops() : this.guesses();
    const move = threads[thread].point.move!;
    return isRead(move) ? this.reads(thread, move) : this.others(thread, move);
  }

  private *others(thread: number, move: C11Action): Changes {
    const { X } = this;
    const { mark } = X;
    const { point } = X.threads[thread];
    if (move.kind === 'store') return yield* this.writes(thread, point.step().labels[0]);
    for (const value of move.kind === 'choose' ? move.values : [0]) {
      X.pass(thread, point.step(value).labels[0]);
      yield false;
      X.undoTo(mark);
    }
  }

  private *reads(thread: number, { cell, order }: C11Action & { kind: 'load' | 'update' }): Changes {
    const { X } = this;
    const { mark } = X;
    const { point, notBefore, passedOver } = X.threads[thread];
    const mayWait = notBefore > 0 || this.othersMayWrite(thread, cell);
    for (const write of X.mo[cell].slice(X.floor(thread, cell, this.hasPlain && order === 'na')).reverse()) {
      if (write.stamp < notBefore || (!write.made && write.thread === thread)) continue;
      if (passedOver && !write.made?.releases && this.mayWriteAfter(point, cell, write.value)) continue;
      yield* this.readsOf(thread, write, mayWait && this.postponesStops);
    }
    if (!mayWait) return;
    X.postpone(thread);
    yield false;
    X.undoTo(mark);
  }

  /** Every thread waits. That is an execution only if the last writes stop them all. */
  private *stops(): Changes {
    const { X, context } = this;
    const { mark } = X;
    const waiting = [...X.threads.keys()].filter((thread) => X.threads[thread].point.move);
    const writes = waiting.flatMap((thread) => stoppingWrite(context, X, thread) ?? []);
    if (writes.length < waiting.length) return;
    for (const [index, thread] of waiting.entries())
      X.read(thread, X.threads[thread].point.step(writes[index].value).labels[0], writes[index]);
    yield false;
    X.undoTo(mark);
  }

  private *readsOf(thread: number, write: OrderedWrite, stopsLater = false): Changes {
    const { X } = this;
    const { mark } = X;
    const { point } = X.threads[thread];
    for (const value of new Set([write.value, ...this.context.racyValues(write.cell)])) {
      const [reading, writing] = point.step(value).labels;
      X.read(thread, reading, write);
      if (value === write.value || mayRace(X, thread, reading, write)) {
        if (writing) yield* this.writes(thread, writing, write);
        else if (!stopsLater || !needsFreshValues(this.context, X, thread))
          yield this.hasSc && X.mo[write.cell].at(-1) !== write;
      }
      X.undoTo(mark);
    }
  }

  /** An event that is last in `mo`, or reads the last write, has no successor in `psc` and closes no cycle. */
  private *writes(thread: number, label: EventLabel, updated?: OrderedWrite): Changes {
    const { X } = this;
    const { mark } = X;
    const order = X.mo[label.cell];
    const first = (updated ? order.indexOf(updated) : X.floor(thread, label.cell)) + 1;
    for (let place = updated ? first : order.length; place >= first; place--) {
      const there: OrderedWrite | undefined = order[place];
      if (there?.thread === thread && !there.made && there.value === label.value && !releases(label.order)) {
        X.write(thread, label, there, updated);
        yield true;
        X.undoTo(mark);
      }
      if (!X.hasRoomAt(label.cell, place)) continue;
      X.write(thread, label, X.reserve(thread, label.cell, label.value, place), updated);
      yield this.hasSc && there !== undefined;
      X.undoTo(mark);
    }
  }

  /**
   * Some waiting read is on a cycle, so a write follows it, and it takes a write that does not release. The first read
   * that fits this description guesses. Those before it are passed over: they must take a write that does not fit.
   */
  private *guesses(): Changes {
    const { X, context, guessable } = this;
    if (guessable === undefined) return;
    const { mark } = X;
    const waits = X.threads.flatMap(({ point }) =>
      point.move && isRead(point.move) && guessable.has(point.move.cell)
        ? { point, cell: point.move.cell, writes: context.footprint(point).writes }
        : [],
    );
    this.guessesMade++;
    for (const { point, cell } of waitsOnCycles(waits)) {
      const { thread } = point;
      if (X.threads[thread].passedOver) continue;
      let mayTakeOther = this.released.has(cell);
      for (const { point: writer } of X.threads.slice()) {
        if (writer === point || !context.footprint(writer).writes.has(cell)) continue;
        for (const value of this.valuesToCome(writer.thread, cell))
          if (this.mayWriteAfter(point, cell, value)) yield* this.guessesOf(thread, writer.thread, cell, value);
          else mayTakeOther = true;
      }
      if (!mayTakeOther) break;
      X.passOver(thread);
    }
    this.guessesMade--;
    X.undoTo(mark);
  }

  private valuesToCome(writer: number, cell: number): Iterable<number> {
    const values = (this.values ??= new GroundedValues(this.context));
    return this.writesOf(writer, cell) < values.mostWrites(writer, cell) ? values.toGuess(writer, cell) : [];
  }

  /** Whether the read at the point can be followed by a write, if it takes one of this value. A bound may hide one. */
  private mayWriteAfter(point: ProgramPoint, cell: number, value: number): boolean {
    return [value, ...this.context.racyValues(cell)].some((each) => {
      const { labels, next } = point.step(each);
      return labels.length > 1 || next.halt?.kind === 'cut' || this.context.footprint(next).writes.size > 0;
    });
  }

  private *guessesOf(reader: number, writer: number, cell: number, value: number): Changes {
    const { X } = this;
    const { mark } = X;
    const floor = Math.max(X.floor(reader, cell, this.hasPlain), X.floor(writer, cell));
    for (let place = X.mo[cell].length; place > floor; place--) {
      if (!X.hasRoomAt(cell, place)) continue;
      yield* this.readsOf(reader, X.reserve(writer, cell, value, place));
      X.undoTo(mark);
    }
  }

  private accepts(execution: C11Execution): boolean {
    if (this.hasPlain) return true;
    const G = c11RelationsOf(execution.events);
    return allHold(c11Consistency(G, execution)) && onlyRacesAreUndefined(execution.events, G).holds;
  }

  private isDeadEnd(): boolean {
    const { X } = this;
    return (
      X.threads.some((_, thread) => this.waitsInVain(thread) || stopsAtStaleValue(this.context, X, thread)) ||
      X.guesses.some((guess) => this.cannotComeTrue(guess))
    );
  }

  private waitsInVain(thread: number): boolean {
    const { threads, mo } = this.X;
    const { point, notBefore } = threads[thread];
    if (notBefore === 0 || point.move === undefined || !isRead(point.move)) return false;
    const { cell } = point.move;
    return (
      !this.othersMayWrite(thread, cell) &&
      !mo[cell].some(({ stamp }) => stamp >= notBefore) &&
      !(this.postponesStops && stoppingWrite(this.context, this.X, thread))
    );
  }

  private othersMayWrite(thread: number, cell: number): boolean {
    return this.X.threads.some(
      ({ point }, other) => other !== thread && this.context.footprint(point).writes.has(cell),
    );
  }

  private cannotComeTrue(guess: OrderedWrite): boolean {
    const { X, context } = this;
    const { thread, cell } = guess;
    const { point } = X.threads[thread];
    if (X.floor(thread, cell) >= X.mo[cell].indexOf(guess)) return true;
    if (this.writesOf(thread, cell) > this.values!.mostWrites(thread, cell)) return true;
    context.cutAt(point);
    return !context.footprint(point).writes.has(cell);
  }

  /** Guesses count. */
  private writesOf(thread: number, cell: number): number {
    return this.X.mo[cell].reduce((count, write) => count + Number(write.thread === thread), 0);
  }
}

const isRead = (move: C11Action): move is C11Action & { kind: 'load' | 'update' } =>
  move.kind === 'load' || move.kind === 'update';

/** A guess may race with its read; the check of the whole execution decides. */
function mayRace(
  X: GrowingExecution,
  thread: number,
  read: EventLabel,
  { made, thread: writer }: OrderedWrite,
): boolean {
  if (made === undefined) return writer !== NO_THREAD;
  return (read.order === 'na' || made.nonAtomic) && made.count > X.threads[thread].clock[writer];
}
