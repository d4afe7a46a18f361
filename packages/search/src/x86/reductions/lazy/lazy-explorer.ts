import type { SearchCursor, Exploration, ExplorationListener, Replayed } from '../../exploration.js';
import { BoxMachine } from '../../state/machine.js';
import { Move, MOVE_WIDTH, moveOf } from '../../state/moves.js';
import type { SearchScope } from '../../state/scope.js';
import type { Tables } from '../../state/tables.js';
import { ClaimChecker, NO_WRITER, type OpenMove } from './claim-checker.js';
import { EarlySteps } from './early-steps.js';
import { LazyMover } from './lazy-mover.js';
import { LazyStates, Progress, SINGLE_MOVE, StateField } from './lazy-states.js';
import { QuietRunCache } from './quiet-run-cache.js';
import type { QuietPosition } from './quiet-runs.js';

/**
 * A depth-first search in which only writes and returns are choices (see `LazyMover`). It finds the deadlocks in which
 * nobody writes. The others lie on a cycle of its states, and it only tells whether there is one.
 */
export class LazyExplorer implements Exploration {
  readonly machine: BoxMachine;
  hasCycle = false;
  private readonly cache = new QuietRunCache();
  private readonly earlySteps: EarlySteps;
  private readonly mover: LazyMover;
  private readonly states: LazyStates;
  /** The states on the way to the present one, and the moves that are still open; `firstMoves` tells whose they are. */
  private readonly stack: number[] = [];
  private readonly firstMoves: number[] = [];
  private readonly moves: OpenMove[] = [];
  /** By thread, an earlier one that it can change places with at no difference, or -1. */
  private readonly equalTo: number[] = [];
  private readonly digits: number[] = [];
  private from = 0;
  private formerly: number[] | undefined = undefined;

  constructor(
    private readonly tables: Tables,
    readonly scope: SearchScope,
    private readonly listener: ExplorationListener,
    private readonly wantsEnds: boolean,
  ) {
    const { reductions } = tables.options;
    this.earlySteps = new EarlySteps(reductions.earlySteps);
    this.mover = new LazyMover(tables, scope, this.cache, this.earlySteps);
    this.machine = this.mover.machine;
    if (reductions.earlySteps) this.mover.checker = new ClaimChecker(this.machine, this.earlySteps);
    this.machine.listener = listener;
    this.states = new LazyStates(this.machine);
  }

  explore(source: () => number): void {
    this.mover.normalForm.forget();
    const { states } = this;
    const root = states.store();
    if (states.isNew(root)) states.record(~source(), SINGLE_MOVE, 0, 0, this.mover.round, -1);
    while (states.progressOf(states.coverOf(root)) !== Progress.Done) this.searchFrom(states.coverOf(root));
  }

  cursor(further: readonly number[] = []): SearchCursor {
    return {
      explorer: this,
      state: this.from,
      move: 0,
      argument: 0,
      steps: 0,
      further: [...this.mover.history, ...further],
    };
  }

  replay({ state, further }: SearchCursor): Replayed {
    const { states } = this;
    const [first, ...path] = states.pathTo(state);
    const mover = new LazyMover(this.tables, this.scope, this.cache, this.earlySteps);
    const [root, end] = [new BoxMachine(this.tables, this.scope), mover.machine];
    const log = (end.log = []);
    root.row.loadFrom(states.rows, first);
    end.row.loadFrom(states.rows, first);
    for (const each of path) {
      const [writer, exit, combination] = [StateField.Writer, StateField.Exit, StateField.Combination].map((field) =>
        states.fieldOf(each, field),
      );
      mover.round = states.fieldOf(each, StateField.Round);
      mover.begin();
      if (writer === SINGLE_MOVE) mover.settle(exit, combination);
      else {
        mover.lookAhead();
        mover.prepare(writer, mover.runs[writer].exits[exit]);
        mover.take(writer, mover.runs[writer].exits[exit], combination);
      }
      mover.normalForm.forget();
      mover.normalForm.sortSymmetric();
    }
    end.applyAll(further);
    return { source: ~states.fieldOf(first, StateField.Parent), root, end, log };
  }

  /** Gives up once a step turns out to have been taken too early. That spoils only the states on the stack. */
  private searchFrom(root: number): void {
    const { stack, firstMoves, moves, earlySteps, mover } = this;
    this.enter(root);
    while (stack.length > 0) {
      if (earlySteps.endsRound()) return this.giveUpStack();
      if (moves.length === firstMoves[firstMoves.length - 1]) {
        const state = stack.pop()!;
        firstMoves.pop();
        mover.checker?.leaveState(state);
        this.states.setFate(state, Progress.Done);
        continue;
      }
      const state = this.states.coverOf(moves[moves.length - 1].state);
      const progress = this.states.progressOf(state);
      if (progress === Progress.Waiting) {
        this.enter(state);
        continue;
      }
      const move = moves.pop()!;
      if (progress === Progress.Done) mover.checker?.close(move, state);
      else {
        this.hasCycle = true;
        // What can happen after a state on a cycle is not known when the search leaves it.
        earlySteps.refuseAll();
      }
    }
  }

  private giveUpStack(): void {
    const { mover, earlySteps } = this;
    for (const state of this.stack.splice(0)) {
      this.states.setFate(state, Progress.Waiting);
      mover.checker?.dropState();
    }
    this.firstMoves.length = this.moves.length = 0;
    mover.round = earlySteps.round;
    if (!earlySteps.allowsAny) mover.checker = undefined;
  }

  private enter(state: number): void {
    this.states.setFate(state, Progress.OnStack);
    this.stack.push(state);
    this.firstMoves.push(this.moves.length);
    this.mover.checker?.enterState();
    this.expand(state);
  }

  private expand(state: number): void {
    const { mover, states, equalTo } = this;
    this.tables.budget.visit();
    this.tables.options.onState?.(
      this.scope.run,
      states.fieldOf(state, StateField.Writer),
      states.fieldOf(state, StateField.Origin),
    );
    this.from = state;
    this.rewind();
    this.listener.box();
    const single = mover.lookAhead();
    for (let index = 0; single && index < single.length; index += MOVE_WIDTH) {
      this.rewind();
      mover.settle(single[index], single[index + 1]);
      this.reach(SINGLE_MOVE, single[index], single[index + 1]);
    }
    if (single) return;
    mover.normalForm.findEqualThreads(equalTo);
    mover.checker?.seeRuns(mover.runs, equalTo);
    this.lookAround();
    for (let writer = 0; writer < equalTo.length; writer++) {
      const { exits } = mover.runs[writer];
      for (let exit = 0; exit < exits.length && equalTo[writer] < 0; exit++) {
        this.rewind();
        const count = mover.prepare(writer, exits[exit]);
        // The last move is followed first. That in which the others stay is the likeliest to cover states of the rest.
        for (let combination = count - 1; combination >= 0; combination--) {
          if (combination > 0 && !this.isAscending(writer, combination)) continue;
          this.tables.budget.tick();
          if (count > 1) this.rewind();
          if (mover.take(writer, exits[exit], combination)) this.reach(writer, exit, combination);
        }
      }
    }
  }

  /** Of the combinations that differ only by an exchange of equal threads, one is enough. */
  private isAscending(writer: number, combination: number): boolean {
    const { digits, equalTo } = this;
    const { options } = this.mover;
    for (let thread = 0, rest = combination; thread < options.length; thread++) {
      const base = 1 + options[thread].length;
      digits[thread] = rest % base;
      rest = (rest / base) | 0;
      if (equalTo[thread] >= 0 && equalTo[thread] !== writer && digits[thread] < digits[equalTo[thread]]) return false;
    }
    return true;
  }

  /** Tells the listener of the points, failures, ends and deadlocks that quiet runs lead to. */
  private lookAround(): void {
    const { mover } = this;
    const { threads } = this.scope;
    let allRest = true;
    let isTrapped = false;
    for (let thread = 0; thread < threads.length; thread++) {
      const { points, failures, ends, traps } = mover.runs[thread];
      allRest &&= ends.length + traps.length > 0;
      isTrapped ||= traps.length > 0;
      if (this.equalTo[thread] >= 0 || points.length + failures.length === 0) continue;
      for (const point of points) {
        this.rewind();
        mover.advance(thread, point);
        this.listener.atPoint!(thread, point.local);
      }
      for (const failure of failures) {
        this.rewind();
        mover.advance(thread, failure);
        mover.make(moveOf(Move.Step, thread), 0);
      }
    }
    if (allRest && (isTrapped || this.wantsEnds)) this.comeToRest([]);
  }

  private comeToRest(positions: readonly QuietPosition[]): void {
    const { mover } = this;
    if (positions.length < this.scope.threads.length) {
      const { ends, traps } = mover.runs[positions.length];
      for (const position of [...traps, ...(this.wantsEnds ? ends : ends.slice(0, 1))])
        this.comeToRest([...positions, position]);
      return;
    }
    this.tables.budget.tick();
    this.rewind();
    positions.forEach((position, thread) => mover.advance(thread, position));
    this.listener.bottom(false, false);
  }

  private rewind(): void {
    this.machine.row.loadFrom(this.states.rows, this.from);
    this.mover.begin();
  }

  private reach(writer: number, exit: number, combination: number): void {
    const { states } = this;
    const { normalForm, checker, runs, round } = this.mover;
    normalForm.forget();
    this.formerly = undefined;
    normalForm.sortSymmetric(checker && this.noteSwap);
    const state = states.store();
    if (states.isNew(state)) {
      const origin = writer === SINGLE_MOVE ? -1 : runs[writer].exits[exit].node.local.action.origin;
      states.record(this.from, writer, exit, combination, round, origin);
    }
    const move = checker?.endMove(state, this.formerly) ?? {
      state,
      writer: NO_WRITER,
      formerly: undefined,
      claims: [],
    };
    if (this.states.progressOf(state) === Progress.Done) checker?.close(move, state);
    else this.moves.push(move);
  }

  private readonly noteSwap = (a: number, b: number): void => {
    const formerly = (this.formerly ??= this.scope.threads.slice());
    const thread = formerly[a];
    formerly[a] = formerly[b];
    formerly[b] = thread;
  };
}
