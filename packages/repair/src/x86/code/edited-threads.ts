/** Applies insertions and deletions to the actions of code that a front end runs itself. */
import type { AccessedPlace, Action, Budget, FlushedLines, Paused, Program, ThreadCode } from '@afterimage/core';

/** What the places of some gaps cover at the moment. Immutable. */
export type CoveredPlaces = ReadonlyMap<AccessedPlace, FlushedLines>;

export interface ActionEdits {
  /** The places whose accesses must be followed, with the gap at which each is flushed. */
  watched: ReadonlyMap<AccessedPlace, number>;
  /** What a thread does in place of an action; undefined for just that action. */
  replace(action: Action, covered: CoveredPlaces): Action[] | undefined;
}

/** A state of the front end's code, with what is to be done before it goes on. */
class EditedState implements Paused {
  readonly action: Action;
  readonly alone: boolean | undefined;

  constructor(
    readonly inner: Paused,
    readonly covered: CoveredPlaces,
    /** The actions in place of the inner one, and how many of them are done. */
    readonly replacement?: readonly Action[],
    readonly done = 0,
  ) {
    this.action = replacement?.[done] ?? inner.action;
    this.alone = inner.alone;
  }
}

const NOTHING_COVERED: CoveredPlaces = new Map();

/** After so many passes of gaps without an action, the thread may be in a loop that has none. */
const PATIENCE = 64;

/** Its states are those of `inner`, wherever there is nothing to remember or to add. */
export class EditedThread implements ThreadCode {
  readonly loadOn?: ThreadCode['loadOn'];
  private readonly keys = new Map<string, number>();
  private readonly placeNumbers: Map<AccessedPlace, number>;

  constructor(
    private readonly inner: ThreadCode,
    private readonly edits: ActionEdits,
    private readonly budget: Budget,
  ) {
    const places = [...edits.watched.keys()];
    this.placeNumbers = new Map(places.map((place, index) => [place, index]));
    if (!inner.loadOn || places.some(({ isLoaded }) => isLoaded)) return;
    this.loadOn = (state, peek, most) => {
      const { inner: own, covered } = unwrapped(state);
      const { state: next, count } = inner.loadOn!(own, peek, most);
      return { state: count === 0 ? state : this.settled(next, covered), count };
    };
  }

  start(crashes: number): Paused {
    return this.settled(this.inner.start(crashes), NOTHING_COVERED);
  }

  resume(state: Paused, value: number): Paused {
    const { inner, covered, replacement, done = 0 } = unwrapped(state);
    if (replacement && done + 1 < replacement.length) return new EditedState(inner, covered, replacement, done + 1);
    return this.settled(this.inner.resume(inner, value), coveredAfter(this.edits.watched, covered, inner.action));
  }

  keyOf(state: Paused): number | string {
    const key = this.inner.keyOf(unwrapped(state).inner);
    if (!(state instanceof EditedState)) return typeof key === 'number' ? 2 * key : key;
    const covered = [...state.covered].map(([place, { lines }]) => `${this.placeNumbers.get(place)}:${lines.join()}`);
    const text = `${key} ${state.replacement && state.done} ${covered.sort().join(' ')}`;
    if (!this.keys.has(text)) this.keys.set(text, 2 * this.keys.size + 1);
    return this.keys.get(text)!;
  }

  /** Passes over the actions that are replaced by none. */
  private settled(first: Paused, coveredAtFirst: CoveredPlaces): Paused {
    let seen: Set<number | string> | undefined;
    for (let [inner, covered, passed] = [first, coveredAtFirst, 0]; ; passed++) {
      const { action } = inner;
      const replacement = this.edits.replace(action, covered);
      if (replacement === undefined) {
        const isOver = action.kind === 'end' || action.kind === 'stop' || action.kind === 'spin';
        return covered.size === 0 || isOver ? inner : new EditedState(inner, covered);
      }
      if (replacement.length > 0) return new EditedState(inner, covered, replacement);
      this.budget.tick();
      if (passed >= PATIENCE) {
        const key = this.inner.keyOf(inner);
        if (seen?.has(key)) return new EditedState(inner, NOTHING_COVERED, [{ kind: 'spin', origin: action.origin }]);
        (seen ??= new Set()).add(key);
      }
      [inner, covered] = [this.inner.resume(inner, 0), coveredAfter(this.edits.watched, covered, action)];
    }
  }
}

const unwrapped = (state: Paused): Pick<EditedState, 'inner' | 'covered'> & Partial<EditedState> =>
  state instanceof EditedState ? state : { inner: state, covered: NOTHING_COVERED };

/** A place is forgotten at its own gap, and when its statement begins anew. */
function coveredAfter(watched: ActionEdits['watched'], covered: CoveredPlaces, action: Action): CoveredPlaces {
  let changed: Map<AccessedPlace, FlushedLines> | undefined;
  for (const [place, gap] of watched) {
    const known = covered.get(place);
    const isOver = action.kind === 'gap' && (action.gap === gap || action.gap === place.since);
    const lines = isOver ? undefined : place.cover(action, known);
    if (lines === known) continue;
    changed ??= new Map(covered);
    if (lines) changed.set(place, lines);
    else changed.delete(place);
  }
  return changed ?? covered;
}

export const flushActions = (
  { lines: cells }: Program,
  lines: readonly number[],
  strong: boolean,
  origin: number,
): Action[] => lines.map((line) => ({ kind: 'flush', strong, line, cell: cells[line][0], origin }));
