import type { CutPlace } from '@afterimage/core';
import { type LogEntry, type Machine, type MachineListener, Move } from './machine.js';
import { TupleList, TupleTable } from './packed.js';
import type { Scope } from './scope.js';
import { type StepListener, Stepper } from './stepper.js';
import type { Tables } from './tables.js';

export interface ExplorerListener extends MachineListener, StepListener {
  /**
   * The machine is in a state that can only ever reach states that lead back to it. `moving` if it has moves; `refused` if
   * there is a way out, which is another search's to take.
   */
  bottom(moving: boolean, refused: boolean): void;
  cut(reason: string, place?: CutPlace): void;
}

/** A moment of the search: so many steps after making a move in a stored state, and then some further moves. */
export interface Cursor {
  explorer: Explorer;
  state: number;
  move: number;
  argument: number;
  steps: number;
  further?: readonly number[];
}

/** The fields of a stored state's link to the state that it was first reached from. A root has `~source` as its parent. */
const enum Link {
  Parent,
  Move,
  Argument,
  Width,
}

const enum Frame {
  State,
  /** Where its moves start on the stack of moves, and the next one to try. They end where the stack does. */
  Start,
  Next,
  /** The lowest state that it reaches in its component (Tarjan); states are numbered as they are found. */
  Low,
  Flags,
  /** `Sharing.refusals` when it was entered. */
  Refusals,
  Width,
}

const enum Flag {
  /** Its component leads to another by a move that neither halts nor freezes. */
  Leaves = 1,
  FullyExpanded = 2,
}

const DONE = 1 << 30;
const EARLY_BOX_INTERVAL = 4096;

/**
 * A depth-first search with one visited table, from any number of roots. A component that nothing leaves is expanded in
 * full once, so that no process is put off for ever.
 */
export class Explorer {
  readonly machine: Machine;
  readonly stepper: Stepper;
  private readonly states: TupleTable;
  /** The bit `DONE` of a link's move is set once the state's component is complete. */
  private readonly links: TupleList;
  private readonly frames: number[] = [];
  private readonly moves: number[] = [];
  private readonly unfinished: number[] = [];
  private from = 0;
  private move = 0;
  private argument = 0;
  /** The moves made since `from`, while a given schedule is followed. */
  private followed: number[] | undefined = undefined;

  constructor(
    readonly tables: Tables,
    readonly scope: Scope,
    private readonly listener: ExplorerListener,
  ) {
    this.stepper = new Stepper(tables, scope);
    this.machine = this.stepper.machine;
    this.states = new TupleTable(tables.chunking.count, tables.budget);
    this.links = new TupleList(Link.Width, tables.budget);
    this.machine.listener = this.stepper.listener = listener;
    this.stepper.planner.onCut = (reason, origin) => listener.cut(reason, { origin });
  }

  /** Searches from the machine's present state. `source` is asked, only if that is new, for a number that says whence it came. */
  explore(source: () => number): void {
    const { frames, moves, stepper } = this;
    if (!this.storeRoot(source)) return;
    stepper.planner.plan();
    this.enter(this.states.size - 1);
    while (frames.length > 0) {
      const top = frames.length - Frame.Width;
      const next = frames[top + Frame.Next];
      if (next === moves.length) this.leave(top);
      else {
        frames[top + Frame.Next] += 2;
        this.tryMove(top, moves[next], moves[next + 1]);
      }
    }
  }

  /** Runs one schedule from the machine's present state. `choose` picks among all enabled moves; -1 ends the run. */
  follow(source: () => number, choose: (moves: readonly number[], length: number) => number): void {
    const { planner } = this.stepper;
    this.storeRoot(source);
    this.followed = [];
    for (planner.planAll(); planner.length > 0; planner.planAll()) {
      this.tables.budget.tick();
      const index = choose(planner.moves, planner.length);
      if (index < 0) return this.listener.box();
      const [move, argument] = [planner.moves[index] & ~Move.AfterReadingBox, planner.moves[index + 1]];
      this.followed.push(move, argument);
      this.machine.apply(move, argument);
    }
    this.listener.bottom(false, false);
  }

  /** The present moment. */
  cursor(further: readonly number[] = []): Cursor {
    const { from: state, move, argument, followed } = this;
    if (followed) return { explorer: this, state, move, argument, steps: 0, further: [...followed, ...further] };
    return { explorer: this, state, move, argument, steps: this.stepper.steps, further };
  }

  /** Runs again from a root up to a cursor. Gives the root's source, both states, and all that happened. */
  replay(cursor: Cursor): { source: number; root: Machine; end: Machine; log: LogEntry[] } {
    const links = this.links.data;
    const path = [cursor.state];
    while (links[path.at(-1)! * Link.Width] >= 0) path.push(links[path.at(-1)! * Link.Width]);
    const [stepper, { machine: root }] = [new Stepper(this.tables, this.scope), new Stepper(this.tables, this.scope)];
    const { machine } = stepper;
    const first = path.pop()!;
    const log = (machine.log = []);
    root.row.loadFrom(this.states, first);
    machine.row.loadFrom(this.states, first);
    for (const state of path.reverse()) {
      stepper.advance(
        links[state * Link.Width + Link.Move] & ~DONE,
        links[state * Link.Width + Link.Argument],
        Infinity,
      );
      stepper.normalize();
      stepper.sortTwins();
    }
    stepper.advance(cursor.move, cursor.argument, cursor.steps);
    const { further = [] } = cursor;
    for (let index = 0; index < further.length; index += 2) machine.apply(further[index], further[index + 1]);
    return { source: ~links[first * Link.Width], root, end: machine, log };
  }

  private storeRoot(source: () => number): boolean {
    this.stepper.normalize();
    const known = this.states.size;
    this.restAt(this.machine.row.storeIn(this.states));
    if (this.from < known) return false;
    this.link(~source(), 0, 0);
    return true;
  }

  private tryMove(top: number, move: number, argument: number): void {
    const { frames, stepper, states } = this;
    const type = move & Move.Mask;
    const leaves = type === Move.Halt || type === Move.Freeze ? 0 : Flag.Leaves;
    this.machine.row.loadFrom(states, (this.from = frames[top + Frame.State]));
    this.move = move;
    this.argument = argument;
    if (!stepper.advance(move, argument, Infinity)) {
      frames[top + Frame.Flags] |= leaves;
      return;
    }
    stepper.normalize();
    const reordered = stepper.sortTwins();
    const known = states.size;
    const state = this.machine.row.storeIn(states);
    if (state === known) {
      this.link(this.from, move, argument);
      if (reordered || !stepper.hasPlan) stepper.planner.plan();
      this.enter(state);
    } else if ((this.links.data[state * Link.Width + Link.Move] & DONE) !== 0) frames[top + Frame.Flags] |= leaves;
    else frames[top + Frame.Low] = Math.min(frames[top + Frame.Low], state);
  }

  private link(parent: number, move: number, argument: number): void {
    const offset = this.links.extend();
    const { data } = this.links;
    data[offset + Link.Parent] = parent;
    data[offset + Link.Move] = move;
    data[offset + Link.Argument] = argument;
    this.tables.budget.visit();
  }

  /** The machine is in the state, and the planner holds its moves. */
  private enter(state: number): void {
    this.frames.push(state, this.moves.length, this.moves.length, state, 0, this.tables.options.sharing?.refusals ?? 0);
    this.unfinished.push(state);
    this.pushPlan(state);
    // Not needed for the result, but a search that never reaches a bottom should still show what it has passed.
    if ((state & (state - 1)) === 0 || state % EARLY_BOX_INTERVAL === 0) this.listener.box();
  }

  private pushPlan(state: number): void {
    const { moves, length, contended } = this.stepper.planner;
    for (let index = 0; index < length; index++) this.moves.push(moves[index]);
    this.restAt(state);
    if (contended && this.tables.options.watchesRaces) this.listener.contention?.();
  }

  private leave(top: number): void {
    const { frames, moves, unfinished } = this;
    const state = frames[top + Frame.State];
    const start = frames[top + Frame.Start];
    const low = frames[top + Frame.Low];
    const flags = frames[top + Frame.Flags];
    if (low === state && (flags & Flag.Leaves) === 0) {
      this.machine.row.loadFrom(this.states, state);
      if (moves.length > start && (flags & Flag.FullyExpanded) === 0) {
        frames[top + Frame.Flags] |= Flag.FullyExpanded;
        this.stepper.planner.planAll();
        return this.pushPlan(state);
      }
      this.restAt(state);
      const { sharing } = this.tables.options;
      if (sharing) this.stepper.planner.planAll();
      this.listener.bottom(moves.length > start, (sharing?.refusals ?? 0) > frames[top + Frame.Refusals]);
    }
    while (moves.length > start) moves.pop();
    while (frames.length > top) frames.pop();
    const links = this.links.data;
    if (low === state)
      for (let member = -1; member !== state;) links[(member = unfinished.pop()!) * Link.Width + Link.Move] |= DONE;
    if (top === 0) return;
    const parent = top - Frame.Width;
    const type = links[state * Link.Width + Link.Move] & Move.Mask;
    if (low < state) {
      frames[parent + Frame.Low] = Math.min(frames[parent + Frame.Low], low);
      frames[parent + Frame.Flags] |= flags & Flag.Leaves;
    } else if (type !== Move.Halt && type !== Move.Freeze) frames[parent + Frame.Flags] |= Flag.Leaves;
  }

  private restAt(state: number): void {
    this.from = state;
    this.stepper.steps = 0;
  }
}
