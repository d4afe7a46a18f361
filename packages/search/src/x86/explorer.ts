import type { SearchCursor, Exploration, ExplorationListener, Replayed } from './exploration.js';
import { BoxMachine } from './state/machine.js';
import { givesUp, Move, MOVE_WIDTH, subjectOf } from './state/moves.js';
import { TupleList, TupleTable } from './state/packed.js';
import type { SearchScope } from './state/scope.js';
import type { Tables } from './state/tables.js';
import { StepFuser } from './stepper.js';

/** The fields of a stored state's link to the state that it was first reached from. A root has `~source` as its parent. */
const enum LinkField {
  Parent,
  Move,
  Argument,
  Width,
}

const enum StackField {
  State,
  /** Where its moves start on the stack of moves, and the next one to try. They end where the stack does. */
  Start,
  Next,
  /** The lowest state that it reaches in its component (Tarjan); states are numbered as they are found. */
  Low,
  Flags,
  /** `BoxMachine.refusals` when it was entered. */
  Refusals,
  Width,
}

const enum StackFlag {
  /** Its component leads to another by a move that neither halts nor freezes. */
  Leaves = 1,
  FullyExpanded = 2,
}

const DONE = 1 << 30;
const EARLY_BOX_INTERVAL = 4096;

/**
 * A depth-first search with stubborn sets. A component that nothing leaves is expanded in
 * full once, so that no process is put off for ever.
 */
export class Explorer implements Exploration {
  readonly machine: BoxMachine;
  readonly fuser: StepFuser;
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
    readonly scope: SearchScope,
    private readonly listener: ExplorationListener,
  ) {
    this.fuser = new StepFuser(tables, scope);
    this.machine = this.fuser.machine;
    this.states = new TupleTable(tables.chunking.count, tables.budget);
    this.links = new TupleList(LinkField.Width, tables.budget);
    this.machine.listener = this.fuser.listener = listener;
    this.fuser.planner.onCut = (reason, origin) => listener.cut(reason, { origin });
  }

  explore(source: () => number): void {
    const { frames, moves, fuser } = this;
    if (!this.storeRoot(source)) return;
    fuser.planner.plan();
    this.enter(this.states.size - 1);
    while (frames.length > 0) {
      const top = frames.length - StackField.Width;
      const next = frames[top + StackField.Next];
      if (next === moves.length) this.leave(top);
      else {
        frames[top + StackField.Next] += MOVE_WIDTH;
        this.tryMove(top, moves[next], moves[next + 1]);
      }
    }
  }

  /** Runs one schedule from the machine's present state. `choose` picks among all enabled moves; -1 ends the run. */
  follow(source: () => number, choose: (moves: readonly number[], length: number) => number): void {
    const { planner } = this.fuser;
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

  cursor(further: readonly number[] = []): SearchCursor {
    const { from: state, move, argument, followed } = this;
    if (followed) return { explorer: this, state, move, argument, steps: 0, further: [...followed, ...further] };
    return { explorer: this, state, move, argument, steps: this.fuser.steps, further };
  }

  replay(cursor: SearchCursor): Replayed {
    const links = this.links.data;
    const path = [cursor.state];
    while (links[path.at(-1)! * LinkField.Width] >= 0) path.push(links[path.at(-1)! * LinkField.Width]);
    const [fuser, root] = [new StepFuser(this.tables, this.scope), new BoxMachine(this.tables, this.scope)];
    const { machine } = fuser;
    const first = path.pop()!;
    const log = (machine.log = []);
    root.row.loadFrom(this.states, first);
    machine.row.loadFrom(this.states, first);
    for (const state of path.reverse()) {
      fuser.advance(
        links[state * LinkField.Width + LinkField.Move] & ~DONE,
        links[state * LinkField.Width + LinkField.Argument],
        Infinity,
      );
      fuser.normalForm.forget();
      fuser.normalForm.sortSymmetric();
    }
    fuser.advance(cursor.move, cursor.argument, cursor.steps);
    const { further } = cursor;
    machine.applyAll(further);
    return { source: ~links[first * LinkField.Width], root, end: machine, log };
  }

  private storeRoot(source: () => number): boolean {
    this.fuser.normalForm.forget();
    const known = this.states.size;
    this.restAt(this.machine.row.storeIn(this.states));
    if (this.from < known) return false;
    this.link(~source(), 0, 0);
    this.tables.options.onState?.(this.scope.run, -1, -1);
    return true;
  }

  private tryMove(top: number, move: number, argument: number): void {
    const { frames, fuser, states } = this;
    const leaves = givesUp(move) ? 0 : StackFlag.Leaves;
    this.machine.row.loadFrom(states, (this.from = frames[top + StackField.State]));
    this.move = move;
    this.argument = argument;
    const { onState } = this.tables.options;
    const node = onState && this.machine.nodeOf(move, argument);
    if (!fuser.advance(move, argument, Infinity)) {
      frames[top + StackField.Flags] |= leaves;
      return;
    }
    fuser.normalForm.forget();
    const reordered = fuser.normalForm.sortSymmetric();
    const known = states.size;
    const state = this.machine.row.storeIn(states);
    if (state === known) {
      this.link(this.from, move, argument);
      onState?.(this.scope.run, node ? subjectOf(move) : -1, node?.local.action.origin ?? -1);
      if (reordered || !fuser.hasPlan) fuser.planner.plan();
      this.enter(state);
    } else if ((this.links.data[state * LinkField.Width + LinkField.Move] & DONE) !== 0)
      frames[top + StackField.Flags] |= leaves;
    else {
      fuser.planner.postponedLoads.noteCycle();
      frames[top + StackField.Low] = Math.min(frames[top + StackField.Low], state);
    }
  }

  private link(parent: number, move: number, argument: number): void {
    const offset = this.links.extend();
    const { data } = this.links;
    data[offset + LinkField.Parent] = parent;
    data[offset + LinkField.Move] = move;
    data[offset + LinkField.Argument] = argument;
    this.tables.budget.visit();
  }

  /** The machine is in the state, and the planner holds its moves. */
  private enter(state: number): void {
    this.frames.push(state, this.moves.length, this.moves.length, state, 0, this.machine.refusals);
    this.unfinished.push(state);
    this.pushPlan(state);
    // Not needed for the result, but a search that never reaches a bottom should still show what it has passed.
    if ((state & (state - 1)) === 0 || state % EARLY_BOX_INTERVAL === 0) this.listener.box();
  }

  private pushPlan(state: number): void {
    const { moves, length, contended } = this.fuser.planner;
    for (let index = 0; index < length; index++) this.moves.push(moves[index]);
    this.restAt(state);
    if (contended && this.tables.options.watchesRaces) this.listener.contention?.();
  }

  private leave(top: number): void {
    const { frames, moves, unfinished } = this;
    const state = frames[top + StackField.State];
    const start = frames[top + StackField.Start];
    const low = frames[top + StackField.Low];
    const flags = frames[top + StackField.Flags];
    if (low === state && (flags & StackFlag.Leaves) === 0) {
      this.machine.row.loadFrom(this.states, state);
      if (moves.length > start && (flags & StackFlag.FullyExpanded) === 0) {
        frames[top + StackField.Flags] |= StackFlag.FullyExpanded;
        this.fuser.planner.planAll();
        return this.pushPlan(state);
      }
      this.restAt(state);
      const { sharing } = this.tables.options;
      if (sharing) this.fuser.planner.planAll();
      this.listener.bottom(moves.length > start, this.machine.refusals > frames[top + StackField.Refusals]);
    }
    while (moves.length > start) moves.pop();
    while (frames.length > top) frames.pop();
    const links = this.links.data;
    if (low === state)
      for (let member = -1; member !== state;)
        links[(member = unfinished.pop()!) * LinkField.Width + LinkField.Move] |= DONE;
    if (top === 0) return;
    const parent = top - StackField.Width;
    if (low < state) {
      frames[parent + StackField.Low] = Math.min(frames[parent + StackField.Low], low);
      frames[parent + StackField.Flags] |= flags & StackFlag.Leaves;
    } else if (!givesUp(links[state * LinkField.Width + LinkField.Move]))
      frames[parent + StackField.Flags] |= StackFlag.Leaves;
  }

  private restAt(state: number): void {
    this.from = state;
    this.fuser.steps = 0;
  }
}
