import { NodeKind } from '../state/locals.js';
import type { BoxMachine } from '../state/machine.js';
import { codeBit, type Conflicts } from './conflicts.js';
import { sizeOf } from './stubborn.js';

/** Ends a search that has postponed a load and met a cycle: it could no longer tell whether the cycle can be left. */
export class PostponedOnCycle {}

export const NO_THREAD = -1;

/** A stubborn set must have so many more processes than the load brings in directly. */
const LEAST_GAIN = 3;
const ANY_NUMBER = 32;

/**
 * In any run, a thread's next load either leads where it would now, and can then be moved to the front, or it has another
 * outcome, which may be to wait for ever. So two moves are enough, whoever may write the cell: to load, or to *postpone*
 * the load until it has another outcome. A state in which it never will is the end of no run.
 *
 * That pays where a stubborn set is large through a chain of conflicts, and not where all contend for one cell.
 */
export class PostponedLoads {
  private isAllowed: boolean;
  private hasPostponed = false;

  constructor(
    private readonly machine: BoxMachine,
    private readonly conflicts: Conflicts,
    /** For each process, those that it brings in. */
    private readonly needs: Int32Array,
  ) {
    const { reductions, watchesRaces } = machine.tables.options;
    this.isAllowed = reductions.postponement && !watchesRaces;
  }

  /** The search has come back to a state on its stack. */
  noteCycle(): void {
    if (this.hasPostponed) throw new PostponedOnCycle();
    this.isAllowed = false;
  }

  /** The processes that wait only because their load was postponed. */
  waiting(enabled: number): number {
    if (!this.hasPostponed) return 0;
    const { machine } = this;
    const { threads } = machine.scope;
    let processes = 0;
    for (let index = 0; index < threads.length; index++)
      if (machine.holdsBackLoad(threads[index])) processes |= codeBit(threads[index]);
    return processes & ~enabled;
  }

  /** Whether nobody is left to write what one of them waits for. */
  isDeadEnd(waiting: number): boolean {
    for (let left = waiting; left !== 0; left &= left - 1) if (this.neededBy(left & -left) === 0) return true;
    return false;
  }

  /** The thread whose load should take the place of the stubborn set, or `NO_THREAD`. */
  choose(enabled: number, stubborn: number, waiting: number): number {
    const size = sizeOf(stubborn);
    const thread = this.isAllowed && size > 1 ? this.best(enabled, size, waiting) : NO_THREAD;
    this.hasPostponed ||= thread !== NO_THREAD;
    return thread;
  }

  /** While loads wait, it is the nearest that they need, so that their fate is soon known. */
  private best(enabled: number, size: number, waiting: number): number {
    if (waiting === 0)
      return this.widestReader(enabled, this.machine.tables.options.postponesAnyLoad ? ANY_NUMBER : size - LEAST_GAIN);
    for (let seen = waiting, front = waiting; front !== 0; seen |= front) {
      front = this.neededBy(front) & ~seen;
      const thread = this.widestReader(front & enabled, ANY_NUMBER);
      if (thread !== NO_THREAD) return thread;
    }
    return NO_THREAD;
  }

  private neededBy(processes: number): number {
    let needed = 0;
    for (let left = processes; left !== 0; left &= left - 1) needed |= this.needs[31 - Math.clz32(left & -left)];
    return needed;
  }

  /** Of the loads among the processes that bring in at most so many others, the one whose thread holds up the most writes. */
  private widestReader(processes: number, mostWriters: number): number {
    const { threads } = this.machine.scope;
    let widest = NO_THREAD;
    for (let index = 0, most = 0; index < threads.length && mostWriters > 0; index++) {
      const thread = threads[index];
      if ((processes & codeBit(thread)) === 0 || sizeOf(this.neededBy(codeBit(thread))) > mostWriters) continue;
      const cells = this.canPostpone(thread) ? sizeOfMask(this.conflicts.futureOf(thread).reads) : 0;
      if (cells <= most) continue;
      widest = thread;
      most = cells;
    }
    return widest;
  }

  private canPostpone(thread: number): boolean {
    const { machine } = this;
    const node = machine.local(thread);
    const buffer = machine.buffer(thread);
    if (node.kind !== NodeKind.Load || node.postponed || node.alone || buffer.id !== 0) return false;
    // Symmetry gains more from threads that stay alike.
    if (machine.scope.symmetric.some((members) => members.includes(thread))) return false;
    const value = machine.valueFor(buffer, node);
    return value !== undefined && !node.waitsOn(value);
  }
}

const sizeOfMask = (mask: Int32Array): number => mask.reduce((count, word) => count + sizeOf(word), 0);
