import { Budget, type Choices, type ProgramCode, WHOLE_CELL } from '@afterimage/core';
import { ChoiceTable, type Content } from './choices.js';
import { TupleTable } from './packed.js';

/**
 * All that the search knows of one group of cells. It never persists a store by choice: it keeps the set of contents
 * that a crash may leave. Every set here holds the contents since some moment, so of two sets one contains the other.
 */
export class GroupState {
  /** The visible content, unless it is still undecided. */
  readonly content: Content | undefined;
  /** Most states meet one write at most, and need no map. */
  firstWrite: GroupWrite | undefined = undefined;
  afterFirstWrite: GroupState | undefined = undefined;
  afterStore: Map<number, GroupState> | undefined = undefined;
  readonly afterOperation: (GroupState | undefined)[] = [];
  afterSwap: Map<number, GroupState> | undefined = undefined;
  decisions: Map<number, GroupState[]> | undefined = undefined;

  constructor(
    readonly id: number,
    /** Holds more than one content after a crash, until something reads the group. */
    readonly visible: Choices,
    /** What a crash may leave; undefined if nobody asks. */
    readonly survivors: Choices | undefined,
    /** What would survive if a flush were completed; undefined where that changes nothing. See `BoxMachine` for their use. */
    readonly views: readonly (Choices | undefined)[],
  ) {
    this.content = visible.contents.length === 1 ? visible.contents[0] : undefined;
  }

  /** The visible value in a slot, unless that is still undecided. */
  valueAt(slot: number): number | undefined {
    if (this.content !== undefined) return this.content[slot];
    const { contents } = this.visible;
    const value = contents[0][slot];
    for (let index = 1; index < contents.length; index++) if (contents[index][slot] !== value) return undefined;
    return value;
  }
}

/** What a store or an update does to its group. Equal writes are one object. */
export interface GroupWrite {
  id: number;
  slot: number;
  value: number;
  mask: number;
  /** It is durable as soon as it is visible. */
  durable: boolean;
}

const enum ViewOperation {
  Snapshot,
  Narrow,
  Force,
  Forget,
  Count,
}

const NO_VIEWS: readonly undefined[] = [];

/** Interns group states, and caches each step between them. */
export class GroupTable {
  readonly all: GroupState[] = [];
  readonly choices = new ChoiceTable();
  /** Numbers the states by their sets. */
  private readonly keys: TupleTable;
  private readonly key: Int32Array;
  private readonly freshStates: (GroupState | undefined)[] = [];
  private readonly afterBulks = new Map<string, GroupState>();
  private readonly writes: GroupWrite[] = [];
  private readonly writeKeys: TupleTable;
  private readonly writeKey = new Int32Array(3);

  constructor(
    private readonly viewCount: number,
    private readonly words: Pick<ProgramCode, 'merge'>,
    private readonly budget: Budget,
  ) {
    this.key = new Int32Array(2 + viewCount);
    // They must not stop halfway, since witnesses are still made after a limit.
    const unlimited = new Budget();
    this.keys = new TupleTable(this.key.length, unlimited);
    this.writeKeys = new TupleTable(this.writeKey.length, unlimited);
  }

  /** The state at the start of a run: whichever content is visible is also durable. */
  fresh(contents: Choices, tracked: boolean): GroupState {
    return (this.freshStates[contents.id * 2 + +tracked] ??= this.intern(contents, tracked ? contents : undefined));
  }

  untracked(state: GroupState): GroupState {
    return state.survivors ? this.fresh(state.visible, false) : state;
  }

  write(slot: number, value: number, mask: number, durable: boolean): GroupWrite {
    const { writeKey } = this;
    writeKey[0] = slot;
    writeKey[1] = value;
    writeKey[2] = 2 * mask + +durable;
    const id = this.writeKeys.intern(writeKey, 0);
    return (this.writes[id] ??= { id, slot, value, mask, durable });
  }

  /** A cell's value after a write. */
  over(old: number, { value, mask }: GroupWrite): number {
    return mask === WHOLE_CELL ? value : this.words.merge(old, value, mask);
  }

  /** A value that has the visible bytes of the mask, unless those are still undecided. */
  bytesAt(state: GroupState, slot: number, mask: number): number | undefined {
    const whole = state.valueAt(slot);
    if (whole !== undefined || mask === WHOLE_CELL || this.decide(state, slot, mask).length > 1) return whole;
    return this.words.merge(0, state.visible.contents[0][slot], mask);
  }

  /** An undecided group that has survivors must be overwritten whole. */
  store(state: GroupState, write: GroupWrite): GroupState {
    const known = state.firstWrite === write ? state.afterFirstWrite : state.afterStore?.get(write.id);
    return known ?? this.storeAnew(state, write);
  }

  private storeAnew(state: GroupState, write: GroupWrite): GroupState {
    const content = this.after(state.visible.contents[0], write);
    const visible = state.content ? this.choices.of([content]) : this.overwritten(state, [write]);
    const grown = (set?: Choices): Choices | undefined =>
      set && (write.durable ? visible : this.choices.with(set, content));
    const next = this.intern(visible, grown(state.survivors), state.views.map(grown));
    if ((state.firstWrite ??= write) === write) state.afterFirstWrite = next;
    else (state.afterStore ??= new Map()).set(write.id, next);
    return next;
  }

  /**
   * The writes become visible in any order, so a crash may leave any subset of them. If they are `withheld`, it may do so
   * though none is visible. The group must be decided, unless the writes leave a single content.
   */
  storeAll(state: GroupState, writes: readonly GroupWrite[], withheld: boolean): GroupState {
    if (writes.length === 1 && !withheld) return this.store(state, writes[0]);
    const key = `${state.id} ${withheld} ${writes.map(({ id }) => id).join()}`;
    let next = this.afterBulks.get(key);
    if (next === undefined) {
      const visible = withheld ? state.visible : this.overwritten(state, writes);
      const forces = !withheld && writes.some(({ durable }) => durable);
      const subsets = state.survivors && !forces ? this.subsetsOver(state.visible, writes) : [];
      const grown = (set?: Choices): Choices | undefined =>
        set && (forces ? visible : this.choices.of([...set.contents, ...subsets]));
      this.afterBulks.set(key, (next = this.intern(visible, grown(state.survivors), state.views.map(grown))));
    }
    return next;
  }

  /** What is visible after all the writes. */
  overwritten({ visible }: GroupState, writes: readonly GroupWrite[]): Choices {
    return this.choices.of(
      visible.contents.map((old) => writes.reduce((content, write) => this.after(content, write), old)),
    );
  }

  after(content: Content, write: GroupWrite): Content {
    return this.choices.content(content.with(write.slot, this.over(content[write.slot], write)));
  }

  private subsetsOver({ contents }: Choices, writes: readonly GroupWrite[]): Content[] {
    const found = new Set(contents);
    for (const write of writes)
      for (const content of [...found]) {
        this.budget.tick();
        found.add(this.after(content, write));
      }
    return [...found];
  }

  /** The ways to settle some bytes in one slot of an undecided group, or with slot -1 all of it. */
  decide(state: GroupState, slot: number, mask = WHOLE_CELL): GroupState[] {
    const question = (slot + 1) * (WHOLE_CELL + 1) + mask;
    let outcomes = (state.decisions ??= new Map()).get(question);
    if (outcomes === undefined) state.decisions.set(question, (outcomes = this.outcomesOf(state, slot, mask)));
    return outcomes;
  }

  private outcomesOf({ visible, survivors }: GroupState, slot: number, mask: number): GroupState[] {
    const parts = new Map<number, Content[]>();
    visible.contents.forEach((content, index) => {
      const key = slot < 0 ? index : mask === WHOLE_CELL ? content[slot] : this.words.merge(0, content[slot], mask);
      if (parts.get(key)?.push(content) === undefined) parts.set(key, [content]);
    });
    return [...parts.values()].map((contents) => this.fresh(this.choices.of(contents), survivors !== undefined));
  }

  /** The view starts again from what is visible now. */
  snapshot(state: GroupState, view: number): GroupState {
    return (state.afterOperation[view * ViewOperation.Count + ViewOperation.Snapshot] ??= this.withView(
      state,
      view,
      state.visible,
    ));
  }

  /** The view becomes the later of itself and `source`, which for any one view is always the same. */
  narrow(state: GroupState, view: number, source: number): GroupState {
    return (state.afterOperation[view * ViewOperation.Count + ViewOperation.Narrow] ??= this.withView(
      state,
      view,
      smaller(state.views[view], state.views[source]),
    ));
  }

  /** Only what the view holds can survive. */
  force(state: GroupState, view: number): GroupState {
    return (state.afterOperation[view * ViewOperation.Count + ViewOperation.Force] ??= this.intern(
      state.visible,
      smaller(state.survivors, state.views[view]),
      state.views,
    ));
  }

  forget(state: GroupState, view: number): GroupState {
    return (state.afterOperation[view * ViewOperation.Count + ViewOperation.Forget] ??= this.withView(
      state,
      view,
      undefined,
    ));
  }

  private withView(state: GroupState, view: number, set: Choices | undefined): GroupState {
    const views: (Choices | undefined)[] = [];
    for (let each = 0; each < this.viewCount; each++) views.push(each === view ? set : state.views[each]);
    return this.intern(state.visible, state.survivors, views);
  }

  /** Exchanges the views of two threads. `stride` is how many threads have a view of each kind. */
  swapped(state: GroupState, a: number, b: number, stride: number): GroupState {
    if (state.views.length === 0) return state;
    let next = (state.afterSwap ??= new Map()).get(a * stride + b);
    if (next === undefined) {
      const partner = (view: number): number => view + (view % stride === a ? b - a : view % stride === b ? a - b : 0);
      const views = state.views.map((_, view) => state.views[partner(view)]);
      state.afterSwap.set(a * stride + b, (next = this.intern(state.visible, state.survivors, views)));
    }
    return next;
  }

  private intern(
    visible: Choices,
    survivors: Choices | undefined,
    givenViews: readonly (Choices | undefined)[] = NO_VIEWS,
  ): GroupState {
    const size = survivors?.contents.length ?? 0;
    const { key } = this;
    let hasViews = false;
    key[0] = visible.id;
    key[1] = survivors?.id ?? -1;
    for (let view = 0; view < this.viewCount; view++) {
      const set = view < givenViews.length ? givenViews[view] : undefined;
      key[2 + view] = set && set.contents.length < size ? set.id : -1;
      hasViews ||= key[2 + view] >= 0;
    }
    const id = this.keys.intern(key, 0);
    if (id === this.all.length) {
      const views = hasViews ? givenViews.map((set, view) => (key[2 + view] < 0 ? undefined : set)) : NO_VIEWS;
      this.all.push(new GroupState(id, visible, survivors, views));
    }
    return this.all[id];
  }
}

const smaller = (a: Choices | undefined, b: Choices | undefined): Choices | undefined =>
  a === undefined || (b !== undefined && b.contents.length < a.contents.length) ? b : a;

export const hasView = (state: GroupState, view: number): boolean =>
  view < state.views.length && state.views[view] !== undefined;
