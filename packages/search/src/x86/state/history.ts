import type { Action, Budget, Program, Property } from '@afterimage/core';
import { isSubsequence, Linearizations, type OpenCalls } from './linearizations.js';
import type { LocalNode } from './locals.js';
import { ListTable } from './packed.js';

export type Linearizable = Property & { kind: 'linearizable' };

/** All that matters of a history: which calls are open, and every linearization. With none, it is not linearizable. */
export class MonitorState {
  /** By a thread and its call or marker. */
  afterEvent: Map<number, MonitorState> | undefined = undefined;
  /** By two threads. */
  afterSwap: Map<number, MonitorState> | undefined = undefined;
  afterCrash: MonitorState | undefined = undefined;
  signatures: number[] | undefined = undefined;

  constructor(
    readonly id: number,
    readonly open: OpenCalls,
    /** Ascending. */
    readonly linearizations: readonly number[],
    /** How many calls have begun, if they are limited. */
    readonly begun: number,
    /** Equal for states with the same open calls and `begun`. */
    readonly shape: number,
  ) {}
}

/** `begun` of a history that is no longer followed. */
const ENDED = -1;

/**
 * The monitor of one `linearizable` property. It takes every visible marker to have persisted: that cuts the fewest
 * calls, and an order that explains this history explains those in which more are cut.
 */
export class HistoryTable {
  readonly all: MonitorState[] = [];
  private readonly linearizations: Linearizations;
  private readonly keys = new ListTable();
  private readonly shapes = new ListTable();
  private readonly strictness = new Map<MonitorState, Map<MonitorState, boolean>>();
  private readonly noCalls: OpenCalls;
  /** After a crash, plain linearizability asks nothing more. */
  private readonly ended: MonitorState | undefined;

  constructor(
    program: Program,
    readonly property: Linearizable,
    /** Limits the calls of a history, in the search for a shortest one. */
    readonly maxCalls: number,
    budget: Budget,
  ) {
    this.linearizations = new Linearizations(program, program.specs[property.spec], budget);
    this.noCalls = [...program.threads.map(() => []), []];
    this.intern(this.noCalls, [this.linearizations.initial], 0);
    if (property.strength === 'plain') this.ended = this.intern(this.noCalls, [this.linearizations.initial], ENDED);
  }

  begin(history: MonitorState, thread: number, call: LocalNode): MonitorState {
    if (history === this.ended) return history;
    const event = call.id * this.noCalls.length + thread;
    let next = (history.afterEvent ??= new Map<number, MonitorState>()).get(event);
    if (next === undefined) {
      const { operation, args } = call.local.action as Action & { kind: 'call' };
      const open = history.open.with(thread, history.open[thread].concat(this.linearizations.callOf(operation, args)));
      next = this.intern(open, history.linearizations, history.begun + +(this.maxCalls < Infinity));
      history.afterEvent.set(event, next);
    }
    return next;
  }

  /** The marker of the thread's first open call becomes visible. */
  end(history: MonitorState, thread: number, marker: LocalNode): MonitorState {
    if (history === this.ended) return history;
    const event = marker.id * this.noCalls.length + thread;
    let next = (history.afterEvent ??= new Map<number, MonitorState>()).get(event);
    if (next === undefined) {
      const { open, linearizations, begun } = history;
      const result = (marker.local.action as Action & { kind: 'return' }).value;
      const explaining = this.linearizations.afterReturn(linearizations, open, thread, result);
      next = this.intern(open.with(thread, open[thread].slice(1)), ascending(explaining), begun);
      history.afterEvent.set(event, next);
    }
    return next;
  }

  crash(history: MonitorState): MonitorState {
    if (this.ended) return this.ended;
    if (history.afterCrash === undefined) {
      const { open, linearizations, begun } = history;
      const left = this.linearizations.afterCrash(linearizations, open, this.property.strength === 'strict');
      history.afterCrash = this.intern(this.noCalls, ascending(left), begun);
    }
    return history.afterCrash;
  }

  /** The same history with two threads exchanged. A spec cannot see who calls. */
  swapped(history: MonitorState, a: number, b: number): MonitorState {
    const pair = a * this.noCalls.length + b;
    let next = (history.afterSwap ??= new Map<number, MonitorState>()).get(pair);
    if (next === undefined) {
      const { open, linearizations, begun } = history;
      const exchanged = linearizations.map((each) => this.linearizations.swapped(each, a, b));
      next = this.intern(open.with(a, open[b]).with(b, open[a]), ascending(exchanged), begun);
      history.afterSwap.set(pair, next);
      (next.afterSwap ??= new Map()).set(pair, history);
    }
    return next;
  }

  /** A hash of a thread's part in a history, to sort threads by. Shares of a search must all sort alike. */
  signatureOf(history: MonitorState, thread: number): number {
    return (history.signatures ??= this.signaturesOf(history))[thread];
  }

  /** Whether two states have one shape, and every linearization of the first is one of the second. */
  explainsNoMore(first: number, second: number): boolean {
    const part = this.all[first];
    const whole = this.all[second];
    return part.shape === whole.shape && isSubsequence(part.linearizations, whole.linearizations);
  }

  /** Of two histories just after a crash: whatever goes wrong after `lenient` also does after `strict`. */
  isAtLeastAsStrict(strict: MonitorState, lenient: MonitorState): boolean {
    if (strict === lenient) return true;
    const known = this.strictness.get(strict) ?? this.strictness.set(strict, new Map()).get(strict)!;
    return known.get(lenient) ?? known.set(lenient, this.isCoveredBy(strict, lenient)).get(lenient)!;
  }

  private isCoveredBy(strict: MonitorState, lenient: MonitorState): boolean {
    return (
      strict.begun <= lenient.begun &&
      strict.linearizations.every((own) =>
        lenient.linearizations.some((other) => this.linearizations.isCovered(own, other)),
      )
    );
  }

  /** The open calls count first, so that histories which differ only in their linearizations mostly sort alike. */
  private signaturesOf({ open, linearizations }: MonitorState): number[] {
    return open.map((calls, thread) => {
      const ofCalls = calls.reduce((hash, call) => (31 * hash + this.linearizations.hashOfCall(call)) & 0x3fff, 0);
      const ofResults = linearizations.reduce((sum, each) => (sum + this.linearizations.hashFor(each, thread)) | 0, 0);
      return (ofCalls << 16) | (ofResults >>> 16);
    });
  }

  private intern(open: OpenCalls, linearizations: readonly number[], begun: number): MonitorState {
    const flat = [begun];
    for (const calls of open) flat.push(calls.length, ...calls);
    const shape = this.shapes.intern(flat);
    const id = this.keys.intern(linearizations.concat(shape));
    return (this.all[id] ??= new MonitorState(id, open, linearizations, begun, shape));
  }
}

const ascending = (members: number[]): number[] =>
  members.length < 2 ? members : [...new Set(members)].sort((a, b) => a - b);
