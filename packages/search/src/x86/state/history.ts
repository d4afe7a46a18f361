import {
  type Budget,
  type CallResult,
  type Program,
  type Property,
  type SpecOutcome,
  specOutcomes,
} from '@afterimage/core';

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
  next: Map<string, MonitorState>;
}

/**
 * The monitor of one `linearizable` property. It takes every visible marker to have persisted: that cuts the fewest
 * calls, and an order that explains this history explains those in which more are cut.
 */
export class HistoryTable {
  readonly all: MonitorState[] = [];
  private readonly byKey = new Map<string, MonitorState>();
  private readonly calls: { operation: number; args: number[] }[] = [];
  private readonly callIds = new Map<string, number>();
  private readonly outcomes = new Map<string, SpecOutcome[]>();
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
  }

  begin(history: MonitorState, thread: number, operation: number, args: number[]): MonitorState {
    const name = `${operation}(${args.join()})`;
    return this.step(history, `${thread} ${name}`, () => {
      if (!this.callIds.has(name)) this.callIds.set(name, this.calls.push({ operation, args }) - 1);
      const open = history.open.with(thread, [...history.open[thread], this.callIds.get(name)!]);
      return this.intern(open, history.linearizations, history.begun + +(this.maxCalls < Infinity));
    });
  }

  /** The marker of the thread's first open call becomes visible. */
  end(history: MonitorState, thread: number, result: CallResult): MonitorState {
    return this.step(history, `${thread}=${result}`, () => {
      const linearizations = this.extend(history, ({ results }) => results[thread].length > 0)
        .filter(({ results }) => results[thread][0] === result)
        .map((each) => ({ ...each, results: each.results.with(thread, each.results[thread].slice(1)) }));
      return this.intern(history.open.with(thread, history.open[thread].slice(1)), linearizations, history.begun);
    });
  }

  crash(history: MonitorState): MonitorState {
    return this.step(history, 'crash', () => {
      const results = history.open.map(() => []);
      const cutOf = (each: Linearization): Linearization['cut'] =>
        tidy([...each.cut, ...history.open.map((calls, thread) => calls.slice(each.results[thread].length))]);
      const linearizations =
        this.property.strength === 'strict'
          ? this.extend(history, () => false).map(({ state }) => ({ state, results, cut: [] }))
          : history.linearizations.map((each) => ({ state: each.state, results, cut: cutOf(each) }));
      return this.intern(results, linearizations, history.begun);
    });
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

  private step(history: MonitorState, event: string, compute: () => MonitorState): MonitorState {
    let next = history.next.get(event);
    if (next === undefined) history.next.set(event, (next = compute()));
    return next;
  }

  private intern(open: MonitorState['open'], linearizations: readonly Linearization[], begun: number): MonitorState {
    const distinct = new Map(linearizations.map((each) => [JSON.stringify(each), each]));
    const key = `${begun}${JSON.stringify(open)}${[...distinct.keys()].sort().join()}`;
    let history = this.byKey.get(key);
    if (history === undefined) {
      history = { id: this.all.length, open, linearizations: [...distinct.values()], begun, next: new Map() };
      this.byKey.set(key, history);
      this.all.push(history);
    }
    return history;
  }
}

const tidy = (cut: Linearization['cut']): Linearization['cut'] => cut.filter((calls) => calls.length > 0).sort();

/** Of two histories just after a crash: whatever goes wrong after `lenient` also does after `strict`. */
export function isAtLeastAsStrict(strict: MonitorState, lenient: MonitorState): boolean {
  const isCovered = (own: Linearization, other: Linearization): boolean =>
    own.state.every((value, index) => value === other.state[index]) &&
    isSubsequence(own.cut.map(String), other.cut.map(String));
  return (
    strict === lenient ||
    (strict.begun <= lenient.begun &&
      strict.linearizations.every((own) => lenient.linearizations.some((other) => isCovered(own, other))))
  );
}

function isSubsequence(part: string[], whole: string[]): boolean {
  let matched = 0;
  for (const each of whole) if (each === part[matched]) matched++;
  return matched === part.length;
}
