import { type Budget, type CallResult, type Program, resultValues, type Spec, specOutcomes } from '@afterimage/core';
import { mix } from '../sharing.js';
import { ListTable, TupleTable } from './packed.js';

/** Each is the number of a list. */
const enum Part {
  /** Of the spec. */
  State,
  /** The calls that crashes have cut and that may still take effect: a list for each thread that has had some. Ascending. */
  Cut,
  /** For each thread, the results of its first open calls. */
  Results,
}

/** In place of a result, for a call that a later one has passed over. */
const PASSED_OVER = -1;
const EMPTY = 0;

/** For each thread, the numbers of its calls whose marker is not yet visible. */
export type OpenCalls = readonly (readonly number[])[];

/** Numbers the ways in which the calls so far may have taken effect. A call takes effect as late as it can. */
export class Linearizations {
  readonly initial: number;
  private readonly lists = new ListTable();
  private readonly table: TupleTable;
  private readonly fields: Int32Array;
  private readonly calls: { operation: number; args: number[] }[] = [];
  private readonly callIds = new ListTable();
  private readonly resultIds = new Map<CallResult, number>();
  private readonly resultHashes: number[] = [];
  private readonly stateHashes: number[] = [];
  /** By state and call, pairs of a state and a result. */
  private readonly outcomes: (readonly number[])[][] = [];
  private readonly run: ReturnType<typeof specOutcomes>;

  constructor(
    program: Program,
    spec: Spec,
    private readonly budget: Budget,
  ) {
    this.run = specOutcomes(program, spec, budget);
    this.fields = new Int32Array(Part.Results + program.threads.length + 1);
    this.table = new TupleTable(this.fields.length, budget);
    this.lists.intern([]);
    this.fields[Part.State] = this.lists.intern(spec.initial);
    this.initial = this.store();
  }

  callOf(operation: number, args: number[]): number {
    const id = this.callIds.intern([operation, ...args]);
    this.calls[id] ??= { operation, args };
    return id;
  }

  /** Those in which the thread's first open call has had this result, without that call. */
  afterReturn(members: readonly number[], open: OpenCalls, thread: number, result: CallResult): number[] {
    const wanted = this.resultOf(result);
    const explaining: number[] = [];
    for (const member of this.extend(members, open, thread)) {
      const results = this.listOf(member, Part.Results + thread);
      if (results.length === 0 || results[0] !== wanted) continue;
      this.load(member)[Part.Results + thread] = this.lists.intern(results.slice(1));
      explaining.push(this.store());
    }
    return explaining;
  }

  /** The open calls have taken effect or never will, if the property is `strict`; otherwise they may still. */
  afterCrash(members: readonly number[], open: OpenCalls, strict: boolean): number[] {
    return [...(strict ? this.extend(members, open, -1) : members)].map((member) => {
      const rests = open.map((calls, thread) => calls.slice(this.listOf(member, Part.Results + thread).length));
      const cut = strict ? EMPTY : this.cutOf([...this.listOf(member, Part.Cut), ...rests.map(this.numberOf)]);
      this.load(member).fill(EMPTY, Part.Results)[Part.Cut] = cut;
      return this.store();
    });
  }

  swapped(member: number, a: number, b: number): number {
    const fields = this.load(member);
    const results = fields[Part.Results + a];
    fields[Part.Results + a] = fields[Part.Results + b];
    fields[Part.Results + b] = results;
    return this.store();
  }

  /** Hashes go by content, since numbers depend on the order of the search. */
  hashOfCall(call: number): number {
    return this.callIds.all[call].reduce(mix, 1);
  }

  /** Of the spec's state and one thread's results. */
  hashFor(member: number, thread: number): number {
    const { lists, resultHashes } = this;
    const state = this.fieldOf(member, Part.State);
    const results = this.listOf(member, Part.Results + thread);
    let hash = (this.stateHashes[state] ??= lists.all[state].reduce(mix, 1));
    for (let index = 0; index < results.length; index++)
      hash = mix(hash, results[index] === PASSED_OVER ? 0 : resultHashes[results[index]]);
    return hash;
  }

  /** Of two just after a crash: whatever the first explains later, the second does too. */
  isCovered(own: number, other: number): boolean {
    return (
      this.fieldOf(own, Part.State) === this.fieldOf(other, Part.State) &&
      isSubsequence(this.listOf(own, Part.Cut), this.listOf(other, Part.Cut))
    );
  }

  /** All that further calls taking effect lead to, going on from none in which one of the thread `until` has. */
  private extend(members: readonly number[], open: OpenCalls, until: number): Set<number> {
    const found = new Set(members);
    for (const member of found) {
      this.budget.tick();
      if (until >= 0 && this.fieldOf(member, Part.Results + until) !== EMPTY) continue;
      for (let thread = 0; thread < open.length; thread++) this.addOpenCalls(found, member, thread, open[thread]);
      if (this.fieldOf(member, Part.Cut) !== EMPTY) this.addCutCalls(found, member);
    }
    return found;
  }

  private addOpenCalls(found: Set<number>, member: number, thread: number, calls: readonly number[]): void {
    let passed = this.listOf(member, Part.Results + thread);
    for (; passed.length < calls.length; passed = passed.concat(PASSED_OVER)) {
      const outcomes = this.outcomesOf(member, calls[passed.length]);
      for (let index = 0; index < outcomes.length; index += 2) {
        const fields = this.load(member);
        fields[Part.State] = outcomes[index];
        fields[Part.Results + thread] = this.lists.intern(passed.concat(outcomes[index + 1]));
        found.add(this.store());
      }
    }
  }

  private addCutCalls(found: Set<number>, member: number): void {
    const cut = this.listOf(member, Part.Cut);
    cut.forEach((list, place) =>
      this.lists.all[list].forEach((call, position, calls) => {
        const rest = this.cutOf(cut.with(place, this.lists.intern(calls.slice(position + 1))));
        const outcomes = this.outcomesOf(member, call);
        for (let index = 0; index < outcomes.length; index += 2) {
          const fields = this.load(member);
          fields[Part.State] = outcomes[index];
          fields[Part.Cut] = rest;
          found.add(this.store());
        }
      }),
    );
  }

  private outcomesOf(member: number, call: number): readonly number[] {
    const before = this.fieldOf(member, Part.State);
    const { operation, args } = this.calls[call];
    return ((this.outcomes[before] ??= [])[call] ??= this.run(this.lists.all[before], operation, args).flatMap(
      ({ state, result }) => [this.lists.intern(state), this.resultOf(result)],
    ));
  }

  private resultOf(result: CallResult): number {
    const { resultIds } = this;
    if (!resultIds.has(result)) resultIds.set(result, this.resultHashes.push(resultValues(result).reduce(mix, 1)) - 1);
    return resultIds.get(result)!;
  }

  private cutOf(lists: readonly number[]): number {
    return this.lists.intern(lists.filter((list) => list !== EMPTY).sort((a, b) => a - b));
  }

  private readonly numberOf = (list: readonly number[]): number => this.lists.intern(list);

  private fieldOf(member: number, field: number): number {
    return this.table.data[member * this.fields.length + field];
  }

  private listOf(member: number, field: number): readonly number[] {
    return this.lists.all[this.fieldOf(member, field)];
  }

  private load(member: number): Int32Array {
    const { fields } = this;
    for (let field = 0; field < fields.length; field++) fields[field] = this.fieldOf(member, field);
    return fields;
  }

  private store(): number {
    return this.table.intern(this.fields, 0);
  }
}

export function isSubsequence(part: readonly number[], whole: readonly number[]): boolean {
  let matched = 0;
  for (let index = 0; index < whole.length && matched < part.length; index++)
    if (whole[index] === part[matched]) matched++;
  return matched === part.length;
}
