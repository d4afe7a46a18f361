import type { CutPlace } from '@afterimage/core';
import type { LocalNode } from './state/locals.js';
import type { BoxMachine, MachineListener } from './state/machine.js';
import type { LogEntry } from './state/moves.js';
import type { SearchScope } from './state/scope.js';

/** A search with one visited table, from any number of roots: with stubborn sets, or with lazy steps. */
export interface Exploration {
  readonly machine: BoxMachine;
  readonly scope: SearchScope;
  /** Searches from the machine's present state. `source` is asked, only if that is new, for a number that says whence it came. */
  explore(source: () => number): void;
  /** The present moment. */
  cursor(further?: readonly number[]): SearchCursor;
  /** Runs again from a root up to a cursor. */
  replay(cursor: SearchCursor): Replayed;
}

export interface ExplorationListener extends MachineListener {
  /** The crash states of the machine's present state count. */
  box(): void;
  /** Threads contend in the machine's present state. */
  contention?(): void;
  /** The thread is at a point with an empty buffer, so the crash states of the machine's present state count there. */
  atPoint?(thread: number, node: LocalNode): void;
  /**
   * The machine is in a state that can only ever reach states that lead back to it. `moving` if it has moves; `refused` if
   * there is a way out, which is another search's to take.
   */
  bottom(moving: boolean, refused: boolean): void;
  cut(reason: string, place?: CutPlace): void;
}

/** A moment of the search: so many steps after making a move in a stored state, and then some further moves. */
export interface SearchCursor {
  explorer: Exploration;
  state: number;
  move: number;
  argument: number;
  steps: number;
  further: readonly number[];
}

export interface Replayed {
  /** What `explore` was told of the root. */
  source: number;
  root: BoxMachine;
  end: BoxMachine;
  log: LogEntry[];
}
