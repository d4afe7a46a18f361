import type { Paused } from '@afterimage/core';

interface NumberedState extends Paused {
  readonly id: number;
}

/** A loop is suspected once the latest state comes at the end of so many steps, at so few places. */
const MANY_STEPS = 3000;
const FEW_PLACES = 16;

/** Which local state each was first reached from, to tell a loop that keeps making new ones. */
export class StateLineage {
  private readonly parents: (NumberedState | undefined)[] = [];
  private latest: NumberedState | undefined = undefined;

  add(state: NumberedState, parent: NumberedState): void {
    while (this.parents.length < state.id) this.parents.push(undefined);
    this.parents[state.id] = parent;
    if (state.action.origin > 0) this.latest = state;
  }

  /** An origin in such a loop. */
  get loopOrigin(): number | undefined {
    const visits = new Map<number, number>();
    let state = this.latest;
    for (let steps = 0; steps < MANY_STEPS; steps++, state = this.parents[state.id]) {
      if (state === undefined) return undefined;
      visits.set(state.action.origin, (visits.get(state.action.origin) ?? 0) + 1);
    }
    const [[origin]] = [...visits].sort((a, b) => b[1] - a[1] || a[0] - b[0]);
    return origin > 0 && visits.size <= FEW_PLACES ? origin : undefined;
  }
}
