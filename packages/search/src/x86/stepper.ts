import { hasCell, include, maskOf } from '@afterimage/core';
import { NodeKind } from './state/locals.js';
import { BoxMachine, Move, RunStatus } from './state/machine.js';
import { Planner } from './reductions/planner.js';
import type { SearchScope } from './state/scope.js';
import type { Tables } from './state/tables.js';

/** A state is stored at least this often, so that every cycle closes. */
const MAX_FUSED = 250;

/** Loads that the code makes by itself cost so much less than steps. */
const SKIPPED_LOADS_PER_STEP = 64;

export interface StepListener {
  /** The crash states of the machine's present state count. */
  box(): void;
  /** Threads contend in the machine's present state. */
  contention?(): void;
}

/** Takes the machine from one stored state to the next. The search and the replay of a witness both go through it. */
export class StepFuser {
  readonly machine: BoxMachine;
  readonly planner: Planner;
  listener: StepListener | undefined = undefined;
  /** How many moves have been made since the last stored state. */
  steps = 0;
  /** Whether the planner holds the moves of the state that `advance` has ended in. */
  hasPlan = false;
  private readonly readable: Int32Array;
  /** The thread that may run alone, and whether it always does, as in recovery. */
  private readonly mainThread: number;
  private readonly isSingle: boolean;
  private readonly loadsPerStep: number;

  constructor(
    private readonly tables: Tables,
    private readonly scope: SearchScope,
  ) {
    this.machine = new BoxMachine(tables, scope);
    this.planner = new Planner(this.machine);
    this.mainThread = scope.threads[0] ?? 0;
    this.isSingle = scope.threads.length === 1;
    this.loadsPerStep = tables.code[this.mainThread]?.code.loadOn ? SKIPPED_LOADS_PER_STEP : 1;
    this.readable = maskOf(tables.program.cells.length);
  }

  /**
   * Makes a move, then every move that is no choice, but at most `limit` in all. True if that ends in a state to store.
   */
  advance(firstMove: number, firstArgument: number, limit: number): boolean {
    const { machine, planner } = this;
    const { watchesRaces } = this.tables.options;
    let move = firstMove;
    let argument = firstArgument;
    let fused = 0;
    for (this.steps = 0; this.steps < limit; move = planner.moves[0], argument = planner.moves[1]) {
      this.make(move, argument);
      if (this.steps === limit) break;
      fused++;
      if (this.isSingle || planner.conflicts.isAlone(this.mainThread)) {
        const loads = machine.loadOn(
          this.mainThread,
          Math.min((MAX_FUSED - fused) * this.loadsPerStep, limit - this.steps),
        );
        fused += Math.floor(loads / this.loadsPerStep);
        if ((this.steps += loads) === limit) break;
      }
      this.hasPlan = true;
      if ((move & Move.Mask) === Move.Decide) planner.plan();
      else this.hasPlan = planner.planAfter(move >> Move.Shift);
      if (!this.hasPlan) return true;
      if (watchesRaces && planner.contended) this.listener?.contention?.();
      const goesOn = planner.length === 2 && fused < MAX_FUSED;
      if (goesOn && (planner.moves[0] & Move.AfterReadingBox) === 0) continue;
      if (machine.status === RunStatus.Halted && (planner.length === 0 || !planner.conflicts.othersMatter(-1))) {
        this.listener?.box();
        break;
      }
      if (!goesOn) return true;
    }
    return false;
  }

  private make(move: number, argument: number): void {
    if ((move & Move.AfterReadingBox) !== 0) this.listener?.box();
    // A replay has no listener, and no limit.
    if (this.listener) this.tables.budget.tick();
    this.steps++;
    this.machine.apply(move, argument);
  }

  /** Forgets what cannot matter any more. */
  normalize(): void {
    const { machine, scope, readable } = this;
    const { blank, layout } = this.tables;
    for (const thread of scope.retiring)
      if (machine.local(thread).kind >= NodeKind.Spin && machine.buffer(thread).id === 0) machine.retire(thread);
    if (scope.forgettable.length === 0) return;
    for (let word = 0; word < readable.length; word++)
      readable[word] = machine.status === RunStatus.Halted ? 0 : scope.finalCells[word];
    for (const thread of scope.threads) include(readable, machine.local(thread).future.reads);
    for (const group of scope.forgettable) {
      const cells = layout.groups[group];
      let index = 0;
      while (index < cells.length && !hasCell(readable, cells[index])) index++;
      if (index === cells.length) machine.setGroup(group, blank[group]);
    }
  }

  /** Sorts threads with equal code by their state. Tells whether any changed places, which spoils a plan. */
  sortSymmetric(): boolean {
    let changed = false;
    for (const symmetric of this.scope.symmetric)
      for (let sorted = 1; sorted < symmetric.length; sorted++)
        for (let index = sorted; index > 0 && this.isAfter(symmetric[index - 1], symmetric[index]); index--) {
          this.swap(symmetric[index - 1], symmetric[index]);
          changed = true;
        }
    return changed;
  }

  private isAfter(a: number, b: number): boolean {
    const { machine } = this;
    return (machine.local(a).id - machine.local(b).id || machine.buffer(a).id - machine.buffer(b).id) > 0;
  }

  private swap(a: number, b: number): void {
    const { machine } = this;
    const { groups, threadCount } = this.tables;
    const [local, buffer, protection] = [machine.local(a), machine.buffer(a), machine.protection(a)];
    machine.log?.push({ kind: 'swap', thread: a, other: b });
    machine.setLocal(a, machine.local(b));
    machine.setBuffer(a, machine.buffer(b));
    machine.setProtection(a, machine.protection(b));
    machine.setLocal(b, local);
    machine.setBuffer(b, buffer);
    machine.setProtection(b, protection);
    for (const group of this.scope.flushable[a])
      machine.setGroup(group, groups.swapped(machine.group(group), a, b, threadCount));
  }
}
