import {
  type Action,
  type Budget,
  type CallResult,
  type Program,
  type Property,
  type SpecOutcome,
  specOutcomes,
} from '@afterimage/core';
import type { LocalNode } from './locals.js';

export type Linearizable = Property & { kind: 'linearizable' };

/** One way in which the calls so far may have taken effect. A call takes effect as late as it can. */
interface Linearization {
  state: readonly number[];
  /** For each thread, the results of its first open calls; null for one that a later call has passed over. */
  results: readonly (readonly (CallResult | null)[])[];
  /** The calls that crashes have cut and that may still take effect, a thread's in order. Sorted. */
  cut: readonly (readonly number[])[];
}

/** All that matters of a history: which calls are open, and every linearization. With none, it is not linearizable. */
export interface MonitorState {
  id: number;
  /** For each thread, its calls whose marker is not yet visible. */
  open: readonly (readonly number[])[];
  linearizations: readonly Linearization[];
  /** How many calls have begun, if they are limited. */
  begun: number;
  /** Equal for states with the same open calls and `begun`. */
  shape: number;
  /** A number for each linearization, ascending. */
  members: readonly number[];
  /** By thread, and then by its call, its marker, or the thread that it changes places with. */
  next: Map<LocalNode | number, MonitorState>[];
  afterCrash: MonitorState | undefined;
  signatures: string[];
}

/** `begun` of a history that is no longer followed. */
const ENDED = -1;

/**
 * The monitor of one `linearizable` property. It takes every visible marker to have persisted: that cuts the fewest
 * calls, and an order that explains this history explains those in which more are cut.
 */
export class HistoryTable {
  readonly all: MonitorState[] = [];
  private readonly byKey = new Map<string, MonitorState>();
  private readonly calls: { operation: number; args: number[] }[] = [];
  private readonly shapes = new Map<string, number>();
  private readonly memberIds = new Map<string, number>();
  private readonly strictness = new Map<MonitorState, Map<MonitorState, boolean>>();
  private readonly callIds = new Map<string, number>();
  private readonly outcomes = new Map<string, SpecOutcome[]>();
  /** After a crash, plain linearizability asks nothing more. */
  private readonly ended: MonitorState | undefined;
  private readonly run: ReturnType<typeof specOutcomes>;

  constructor(
    program: Program,
    readonly property: Linearizable,
    /** Limits the calls of a history, in the search for a shortest one. */
    readonly maxCalls: number,
    private readonly budget: Budget,
  ) {
    const { initial } = program.specs[property.spec];
    this.run = specOutcomes(program, program.specs[property.spec], budget);
    const none = [...program.threads.map(() => []), []];
    this.intern(none, [{ state: initial, results: none, cut: [] }], 0);
    if (property.strength === 'plain') this.ended = this.intern(none, [{ state: [], results: none, cut: [] }], ENDED);
  }

  begin(history: MonitorState, thread: number, call: LocalNode): MonitorState {
    if (history === this.ended) return history;
    return (
      history.next[thread]?.get(call) ??
      this.remember(history, thread, call, () => {
        const { operation, args } = call.local.action as Action & { kind: 'call' };
        const name = `${operation}(${args.join()})`;
        if (!this.callIds.has(name)) this.callIds.set(name, this.calls.push({ operation, args }) - 1);
        const open = history.open.with(thread, [...history.open[thread], this.callIds.get(name)!]);
        return this.intern(open, history.linearizations, history.begun + +(this.maxCalls < Infinity));
      })
    );
  }

  /** The marker of the thread's first open call becomes visible. */
  end(history: MonitorState, thread: number, marker: LocalNode): MonitorState {
    if (history === this.ended) return history;
    return (
      history.next[thread]?.get(marker) ??
      this.remember(history, thread, marker, () => {
        const result = (marker.local.action as Action & { kind: 'return' }).value;
        const linearizations = this.extend(history, ({ results }) => results[thread].length > 0)
          .filter(({ results }) => results[thread][0] === result)
          .map((each) => ({ ...each, results: each.results.with(thread, each.results[thread].slice(1)) }));
        return this.intern(history.open.with(thread, history.open[thread].slice(1)), linearizations, history.begun);
      })
    );
  }

  crash(history: MonitorState): MonitorState {
    if (this.ended) return this.ended;
    if (history.afterCrash === undefined) {
      const results = history.open.map(() => []);
      const cutOf = (each: Linearization): Linearization['cut'] =>
        tidy([...each.cut, ...history.open.map((calls, thread) => calls.slice(each.results[thread].length))]);
      const linearizations =
        this.property.strength === 'strict'
          ? this.extend(history, () => false).map(({ state }) => ({ state, results, cut: [] }))
          : history.linearizations.map((each) => ({ state: each.state, results, cut: cutOf(each) }));
      history.afterCrash = this.intern(results, linearizations, history.begun);
    }
    return history.afterCrash;
  }

  /** The same history with two threads exchanged. A spec cannot see who calls. */
  swapped(history: MonitorState, a: number, b: number): MonitorState {
    return (
      history.next[a]?.get(b) ??
      this.remember(history, a, b, () => {
        const swap = <T>(byThread: readonly T[]): T[] => byThread.with(a, byThread[b]).with(b, byThread[a]);
        const linearizations = history.linearizations.map((each) => ({ ...each, results: swap(each.results) }));
        return this.intern(swap(history.open), linearizations, history.begun);
      })
    );
  }

  /** A thread's part in a history, to sort threads by. It does not depend on the order of the search. */
  signatureOf(history: MonitorState, thread: number): string {
    return (history.signatures[thread] ??= JSON.stringify([
      history.open[thread].map((call) => this.calls[call]),
      history.linearizations.map(({ state, results }) => `${state.join()} ${results[thread].join()}`).sort(),
    ]));
  }

  /** Whether two states have one shape, and every linearization of the first is one of the second. */
  explainsNoMore(first: number, second: number): boolean {
    const part = this.all[first].members;
    const whole = this.all[second].members;
    return (
      this.all[first].shape === this.all[second].shape && part.length <= whole.length && isSubsequence(part, whole)
    );
  }

  /** Of two histories just after a crash: whatever goes wrong after `lenient` also does after `strict`. */
  isAtLeastAsStrict(strict: MonitorState, lenient: MonitorState): boolean {
    if (strict === lenient) return true;
    const known = this.strictness.get(strict) ?? this.strictness.set(strict, new Map()).get(strict)!;
    return known.get(lenient) ?? known.set(lenient, isCoveredBy(strict, lenient)).get(lenient)!;
  }

  /** Every linearization that further calls taking effect lead to, going on from none that is `enough`. */
  private extend({ open, linearizations }: MonitorState, enough: (each: Linearization) => boolean): Linearization[] {
    const found = new Map(linearizations.map((each) => [JSON.stringify(each), each]));
    const add = (each: Linearization): unknown => found.set(JSON.stringify(each), each);
    for (const linearization of found.values()) {
      this.budget.tick();
      if (enough(linearization)) continue;
      const { state: before, results, cut } = linearization;
      open.forEach((calls, thread) => {
        for (let passed = [...results[thread]]; passed.length < calls.length; passed = [...passed, null])
          for (const { state, result } of this.outcomesOf(before, calls[passed.length]))
            add({ state, results: results.with(thread, [...passed, result]), cut });
      });
      cut.forEach((calls, index) =>
        calls.forEach((call, position) => {
          const rest = tidy(cut.with(index, calls.slice(position + 1)));
          for (const { state } of this.outcomesOf(before, call)) add({ state, results, cut: rest });
        }),
      );
    }
    return [...found.values()];
  }

  private outcomesOf(state: readonly number[], call: number): SpecOutcome[] {
    const key = `${call}:${state.join()}`;
    let outcomes = this.outcomes.get(key);
    if (outcomes) return outcomes;
    const { operation, args } = this.calls[call];
    outcomes = this.run(state, operation, args);
    this.outcomes.set(key, outcomes);
    return outcomes;
  }

  private remember(
    history: MonitorState,
    thread: number,
    event: LocalNode | number,
    compute: () => MonitorState,
  ): MonitorState {
    const next = compute();
    (history.next[thread] ??= new Map()).set(event, next);
    return next;
  }

  private intern(open: MonitorState['open'], all: readonly Linearization[], begun: number): MonitorState {
    const distinct = new Map(all.map((each) => [numberIn(this.memberIds, JSON.stringify(each)), each]));
    const members = [...distinct.keys()].sort((a, b) => a - b);
    const shape = numberIn(this.shapes, `${begun}${JSON.stringify(open)}`);
    const key = `${shape} ${members.join()}`;
    let history = this.byKey.get(key);
    if (history === undefined) {
      const [id, linearizations] = [this.all.length, [...distinct.values()]];
      history = { id, open, linearizations, begun, shape, members, next: [], afterCrash: undefined, signatures: [] };
      this.byKey.set(key, history);
      this.all.push(history);
    }
    return history;
  }
}

const numberIn = (numbers: Map<string, number>, key: string): number =>
  numbers.get(key) ?? numbers.set(key, numbers.size).size - 1;

const tidy = (cut: Linearization['cut']): Linearization['cut'] => cut.filter((calls) => calls.length > 0).sort();

function isCoveredBy(strict: MonitorState, lenient: MonitorState): boolean {
  const isCovered = (own: Linearization, other: Linearization): boolean =>
    own.state.every((value, index) => value === other.state[index]) &&
    isSubsequence(own.cut.map(String), other.cut.map(String));
  return (
    strict.begun <= lenient.begun &&
    strict.linearizations.every((own) => lenient.linearizations.some((other) => isCovered(own, other)))
  );
}

function isSubsequence<T>(part: readonly T[], whole: readonly T[]): boolean {
  let matched = 0;
  for (const each of whole) if (each === part[matched]) matched++;
  return matched === part.length;
}
