import type { ExplorationListener } from './exploration.js';
import { FreeSteps } from './reductions/free-steps.js';
import { NormalForm } from './reductions/normal-form.js';
import { Planner } from './reductions/planner.js';
import { NO_THREAD } from './reductions/postponed-loads.js';
import { isFlushOrFence } from './state/locals.js';
import { BoxMachine, RunStatus } from './state/machine.js';
import { Move, subjectOf, typeOfMove } from './state/moves.js';
import type { SearchScope } from './state/scope.js';
import type { Tables } from './state/tables.js';

/** A state is stored at least this often, so that every cycle closes. */
const MAX_FUSED = 250;

/** Storing a state takes time for each group, so with very many groups it is done less often. */
const GROUPS_PER_FUSED_STEP = 4;

/** Loads that the code makes by itself cost so much less than steps. */
const SKIPPED_LOADS_PER_STEP = 64;

/** Takes the machine from one stored state to the next. The search and the replay of a witness both go through it. */
export class StepFuser {
  readonly machine: BoxMachine;
  readonly planner: Planner;
  readonly normalForm: NormalForm;
  listener: ExplorationListener | undefined = undefined;
  /** How many moves have been made since the last stored state. */
  steps = 0;
  /** Whether the planner holds the moves of the state that `advance` has ended in. */
  hasPlan = false;
  private readonly freeSteps: FreeSteps | undefined;
  /** The thread that may run alone, and whether it always does, as in recovery. */
  private readonly mainThread: number;
  private readonly isSingle: boolean;
  private readonly loadsPerStep: number;
  private readonly maxFused: number;
  /** The box has been read, and the moves since have only taken crash states away. */
  private isBoxKnown = false;

  constructor(
    private readonly tables: Tables,
    scope: SearchScope,
  ) {
    this.machine = new BoxMachine(tables, scope);
    this.planner = new Planner(this.machine);
    this.mainThread = scope.threads[0] ?? 0;
    this.isSingle = scope.threads.length === 1;
    this.loadsPerStep = tables.code[this.mainThread]?.code.loadOn ? SKIPPED_LOADS_PER_STEP : 1;
    this.maxFused = Math.max(MAX_FUSED, Math.floor(tables.layout.groups.length / GROUPS_PER_FUSED_STEP));
    this.normalForm = new NormalForm(this.machine);
    const { reductions, watchesRaces } = tables.options;
    this.freeSteps =
      reductions.partialOrder && !watchesRaces ? new FreeSteps(this.machine, this.planner.conflicts) : undefined;
  }

  /**
   * Makes a move, then every move that is no choice, but at most `limit` in all. True if that ends in a state to store.
   */
  advance(firstMove: number, firstArgument: number, limit: number): boolean {
    const { machine, planner, freeSteps } = this;
    const { watchesRaces } = this.tables.options;
    let move = firstMove;
    let argument = firstArgument;
    let fused = 0;
    this.isBoxKnown = false;
    for (this.steps = 0; this.steps < limit; move = planner.moves[0], argument = planner.moves[1]) {
      this.make(move, argument);
      if (this.steps === limit) break;
      fused++;
      const thread = typeOfMove(move) === Move.Decide ? NO_THREAD : subjectOf(move);
      if (freeSteps && thread !== NO_THREAD) {
        const made = freeSteps.take(thread, this.maxFused - fused);
        if (freeSteps.hasStored) this.isBoxKnown = false;
        fused += made;
        if ((this.steps += made) === limit) break;
      }
      if (this.isSingle || planner.conflicts.isAlone(this.mainThread)) {
        const loads = machine.loadOn(
          this.mainThread,
          Math.min((this.maxFused - fused) * this.loadsPerStep, limit - this.steps),
        );
        fused += Math.floor(loads / this.loadsPerStep);
        if ((this.steps += loads) === limit) break;
      }
      this.hasPlan = true;
      if (thread === NO_THREAD) planner.plan();
      else this.hasPlan = planner.planAfter(thread);
      if (!this.hasPlan) return true;
      if (watchesRaces && planner.contended) this.listener?.contention?.();
      const goesOn = planner.hasOneMove && fused < this.maxFused;
      if (goesOn && (planner.moves[0] & Move.AfterReadingBox) === 0) continue;
      const isOver = machine.status >= RunStatus.Stopped && planner.length === 0;
      if (isOver || (machine.status === RunStatus.Halted && !planner.conflicts.othersMatter(-1))) {
        this.listener?.box();
        break;
      }
      if (!goesOn) return true;
    }
    return false;
  }

  private make(move: number, argument: number): void {
    if ((move & Move.AfterReadingBox) !== 0 && !this.isBoxKnown) {
      this.listener?.box();
      this.isBoxKnown = this.tables.options.reductions.subsumption;
    }
    this.isBoxKnown &&= this.onlyForces(move, argument);
    // A replay has no listener, and no limit.
    if (this.listener) this.tables.budget.tick();
    this.steps++;
    this.machine.apply(move, argument);
  }

  private onlyForces(move: number, argument: number): boolean {
    const type = typeOfMove(move);
    return (type === Move.Step || type === Move.Drain) && isFlushOrFence(this.machine.nodeOf(move, argument)!.kind);
  }
}
