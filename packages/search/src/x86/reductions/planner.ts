import { StoreStrength } from '@afterimage/models';
import { type Action, WHOLE_CELL } from '@afterimage/core';
import { planBulk } from './bulk.js';
import { bufferBit, Conflicts, Forcing } from './conflicts.js';
import { entersBuffer, isLocked, isOver, type LocalNode, NodeKind } from '../state/locals.js';
import type { BoxMachine } from '../state/machine.js';
import { Move, MOVE_WIDTH, moveOf } from '../state/moves.js';
import { BUFFER_CUT, type StoreBuffer } from '../state/store-buffer.js';
import { NO_THREAD, PostponedLoads } from './postponed-loads.js';
import { smallestStubbornSet } from './stubborn.js';
import type { Tables } from '../state/tables.js';

const MAX_CHOICES = 1 << 20;
const LONG_BUFFER = 64;

/**
 * Finds the moves that a search must try from the machine's state: a stubborn set. A step that takes survivors away comes
 * with the choice to halt instead, so that the crash states before it are still seen whatever the others do next.
 */
export class Planner {
  /** Pairs of a move and its argument; the first `length` numbers count. */
  readonly moves: number[] = [];
  length = 0;
  /** Whether the last plan looked at every process, rather than stopping at a step that commutes with everything. */
  contended = false;
  onCut: ((reason: string, origin: number) => void) | undefined = undefined;
  readonly conflicts: Conflicts;
  readonly postponedLoads: PostponedLoads;
  private readonly tables: Tables;
  private readonly reduces: boolean;
  /** For each process, the others that it brings in, and where its moves end. */
  private readonly needs = new Int32Array(32);
  private readonly ends: Int32Array;
  /** What the process in hand brings in. */
  private need = 0;
  private exhaustive = false;

  constructor(private readonly machine: BoxMachine) {
    this.tables = machine.tables;
    this.reduces = machine.tables.options.reductions.partialOrder;
    this.conflicts = new Conflicts(machine);
    this.postponedLoads = new PostponedLoads(machine, this.conflicts, this.needs);
    this.ends = new Int32Array(2 * machine.scope.threads.length);
  }

  get hasOneMove(): boolean {
    return this.length === MOVE_WIDTH;
  }

  /**
   * Looks for a step that is no choice where it is likeliest: in the thread that moved last, then in those that it may
   * have let go. Failing that it makes a whole plan; but not among many threads, where it is cheaper to see first whether the
   * state is new. Tells whether it has a plan.
   */
  planAfter(recent: number): boolean {
    const { scope } = this.machine;
    if (this.reduces) {
      this.exhaustive = this.contended = false;
      if (this.hasFreeStep(recent)) return true;
      if (scope.hasManyThreads) {
        const neighbours = scope.neighboursOf(recent);
        for (let index = 0; index < neighbours.length; index++) if (this.hasFreeStep(neighbours[index])) return true;
        return false;
      }
    }
    this.plan();
    return true;
  }

  plan(): void {
    if (!this.reduces) return this.planAll();
    const { threads } = this.machine.scope;
    this.exhaustive = this.contended = false;
    const { machine, needs, ends } = this;
    let enabled = 0;
    let independent = -1;
    this.length = 0;
    for (let bit = Math.min(31, 2 * this.tables.threadCount); bit >= 0; bit--) needs[bit] = 0;
    for (let index = 0; index < ends.length; index++) {
      const thread = threads[index >> 1];
      const start = this.length;
      const ofBuffer = (index & 1) === 1;
      if (ofBuffer ? !machine.isBuffering(thread) : isOver(machine.local(thread).kind)) {
        ends[index] = start;
        continue;
      }
      const bit = (2 * thread + (index & 1)) & 31;
      this.examine(thread, ofBuffer);
      ends[index] = this.length;
      needs[bit] |= this.need;
      if (this.length === start) continue;
      enabled |= 1 << bit;
      if (this.need !== 0) continue;
      if (this.length === start + MOVE_WIDTH) return this.keep(start, this.length);
      if (independent < 0) independent = index;
    }
    if (independent >= 0) return this.keep(independent === 0 ? 0 : ends[independent - 1], ends[independent]);
    this.contended = true;
    if (enabled === 0 || this.choosesReader()) return;
    const stubborn = smallestStubbornSet(enabled, needs);
    if (!this.choosesLoad(enabled, stubborn) && stubborn !== enabled) this.keepProcesses(stubborn);
  }

  /** Plans one load and its postponement in place of a large stubborn set, or nothing at a dead end. */
  private choosesLoad(enabled: number, stubborn: number): boolean {
    const { postponedLoads } = this;
    const waiting = postponedLoads.waiting(enabled);
    if (postponedLoads.isDeadEnd(waiting)) {
      this.length = 0;
      return true;
    }
    const thread = postponedLoads.choose(enabled, stubborn, waiting);
    if (thread === NO_THREAD) return false;
    this.length = 0;
    this.add(moveOf(Move.Step, thread), 0);
    this.add(moveOf(Move.Postpone, thread), 0);
    return true;
  }

  /** Every enabled move. */
  planAll(): void {
    this.exhaustive = this.contended = true;
    this.length = 0;
    for (const thread of this.machine.scope.threads) {
      this.examine(thread, false);
      this.examine(thread, true);
    }
  }

  /** Threads that only read cannot affect each other or anybody else, so each is searched in the absence of the others. */
  private choosesReader(): boolean {
    const readers = this.machine.readOnlyThreads();
    if (readers.length < 2) return false;
    this.length = 0;
    for (const thread of readers) this.add(moveOf(Move.KeepReader, thread), 0);
    return true;
  }

  private hasFreeStep(thread: number): boolean {
    this.length = this.need = 0;
    const buffer = this.machine.buffer(thread);
    if (buffer.id === 0 && isOver(this.machine.local(thread).kind)) return false;
    if (buffer.id !== 0) {
      this.examineBuffer(thread, buffer);
      if (this.hasOneMove && (this.need === 0 || this.conflicts.othersWait(thread))) return true;
      this.length = this.need = 0;
    }
    this.examineCode(thread, buffer);
    return this.hasOneMove && (this.need === 0 || (buffer.id === 0 && this.conflicts.othersWait(thread)));
  }

  /** Adds the moves of one process, and sets `need`. */
  private examine(thread: number, ofBuffer: boolean): void {
    this.need = 0;
    const buffer = this.machine.buffer(thread);
    if (!ofBuffer) this.examineCode(thread, buffer);
    else if (buffer.id !== 0) this.examineBuffer(thread, buffer);
  }

  private examineBuffer(thread: number, { entries, ready }: StoreBuffer): void {
    const start = this.length;
    let need = 0;
    for (let index = 0; index < ready.length; index++) {
      const before = this.length;
      const own = this.examineEntry(thread, ready[index], entries[ready[index]]);
      need |= own;
      if (own !== 0 || this.exhaustive) continue;
      // It commutes with everything, so the other entries can wait.
      if (before > start) this.length = start + this.moveDown(before, this.length, start);
      return;
    }
    this.need = need;
  }

  /** Returns the processes that the entry brings in. */
  private examineEntry(thread: number, position: number, entry: LocalNode): number {
    if (entry.parts) {
      const { moves, need } = planBulk(this.machine, this.conflicts, thread, position, false);
      for (const number of moves) this.moves[this.length++] = number;
      return need;
    }
    const drain = moveOf(Move.Drain, thread);
    if (entry.kind !== NodeKind.Store) {
      if (this.conflicts.forces(entry, thread)) this.addForcing(drain, position, thread);
      else this.add(drain, position);
      const mayRace = this.tables.options.watchesRaces && entry.kind === NodeKind.WeakFlush;
      return mayRace ? this.conflicts.writersOfLine(entry.line, thread) : 0;
    }
    const { scope } = this.machine;
    if (this.machine.needsDecision(entry) && this.decides(entry.group)) return 0;
    const mayBePassed = !this.tables.rules.fifo && entry.strength !== StoreStrength.Strong;
    if (entry.durable && mayBePassed && scope.tracked[entry.group] === 1) {
      this.add(moveOf(Move.Freeze, thread), position);
      this.add(drain, position);
    } else if (entry.durable && scope.guarded[entry.group] === 1) this.addForcing(drain, position, thread);
    else this.add(drain, position);
    return this.conflicts.ofNextWrite(entry, thread);
  }

  private examineCode(thread: number, buffer: StoreBuffer): void {
    const node = this.machine.local(thread);
    const { kind } = node;
    if (isOver(kind)) return;
    if (buffer.id !== 0 && (node.needsEmptyBuffer || !this.tables.rules.buffered)) this.need = bufferBit(thread);
    else if (kind === NodeKind.Load) this.examineLoad(thread, node);
    else if (isLocked(kind)) this.examineLocked(thread, node);
    else if (kind === NodeKind.Choose) this.examineChoice(thread, node);
    else if (kind === NodeKind.Call) this.examineCall(thread);
    else if (entersBuffer(kind) && this.drainsFirst(thread, buffer)) this.need = bufferBit(thread);
    else if (!entersBuffer(kind) || this.tables.buffers.append(buffer, node) !== null)
      this.add(moveOf(Move.Step, thread), 0);
    else {
      this.onCut?.(BUFFER_CUT, node.local.action.origin);
      this.need = bufferBit(thread);
    }
  }

  /**
   * A store to an undecided line waits in the buffer, and all later ones behind it. A thread that is alone may as well let
   * them out before it adds more: nobody sees the delay, and no later store could have persisted ahead of them.
   */
  private drainsFirst(thread: number, { entries }: StoreBuffer): boolean {
    if (entries.length < LONG_BUFFER || !this.conflicts.isAlone(thread)) return false;
    const { readsBoxes, threads } = this.machine.scope;
    // The store that starts another thread may pass a weak one, which that thread can see.
    const isWeak = (entry: LocalNode): boolean => (entry.parts?.[0] ?? entry).strength === StoreStrength.Weak;
    return this.tables.rules.fifo || (!readsBoxes && (threads.length === 1 || !entries.some(isWeak)));
  }

  /** A load that returns to the same local state is a wait, and is not enabled. */
  private examineLoad(thread: number, node: LocalNode): void {
    const buffer = this.machine.buffer(thread);
    const value = this.machine.valueFor(buffer, node);
    if (value === undefined) return this.addDecisions(node.group, node.slot, node.mask & ~buffer.bytesOf(node.cell));
    const own = buffer.latest(node.cell);
    const writers = this.conflicts.writersOf(node.cell, thread, node.contested);
    const isServed = own !== undefined && (node.mask & ~own.mask) === 0;
    this.need = own === undefined || writers === 0 ? writers : bufferBit(thread) | (isServed ? 0 : writers);
    if (!node.waitsOn(value)) this.add(moveOf(Move.Step, thread), 0);
  }

  private examineLocked(thread: number, node: LocalNode): void {
    const forcing = this.conflicts.ofFence(thread);
    const step = moveOf(Move.Step, thread);
    if (forcing === Forcing.Guarded) return this.addForcing(moveOf(Move.Fence, thread), 0, thread);
    if (forcing === Forcing.Unguarded) return this.add(moveOf(Move.Fence, thread), 0);
    if (node.kind === NodeKind.MemoryFence) return this.add(step, 0);
    if (this.decides(node.group)) return;
    const old = this.machine.visible(node);
    const written = node.writeOver(old)?.value ?? old;
    const changes = written !== old;
    const countsAsWrite = changes || this.tables.options.watchesRaces;
    this.need = countsAsWrite
      ? this.conflicts.ofNextWrite(node, thread)
      : this.conflicts.writersOf(node.cell, thread, node.contested);
    if (changes && this.machine.prefixAfter(thread, node, written) === undefined) return;
    if (changes && node.durable && this.machine.scope.guarded[node.group] === 1) this.addForcing(step, 0, thread);
    else if (changes || node.next(old) !== node) this.add(step, 0);
  }

  private examineChoice(thread: number, node: LocalNode): void {
    const limit = this.length + MOVE_WIDTH * MAX_CHOICES;
    for (const value of (node.local.action as Action & { kind: 'choose' }).values) {
      if (this.length === limit)
        return this.onCut?.(`a 'choose' has more than ${MAX_CHOICES} values`, node.local.action.origin);
      this.add(moveOf(Move.Step, thread), value);
    }
  }

  /** A call that has begun may explain what happens after a crash, so the crash must also come before it. */
  private examineCall(thread: number): void {
    const histories = this.tables.options.histories!;
    if (histories.all[this.machine.history].begun >= histories.maxCalls) return;
    if (this.machine.scope.readsBoxes) this.add(moveOf(Move.Halt, thread), 0);
    this.add(moveOf(Move.Step, thread), 0);
    this.need = this.conflicts.ofCall(thread);
  }

  /** Adds the ways to settle a group, if it is undecided. */
  private decides(group: number): boolean {
    if (this.machine.group(group).content !== undefined) return false;
    this.addDecisions(group, -1, WHOLE_CELL);
    return true;
  }

  /** They commute with every step. */
  private addDecisions(group: number, slot: number, mask: number): void {
    for (const outcome of this.tables.groups.decide(this.machine.group(group), slot, mask))
      this.add(moveOf(Move.Decide, group), outcome.id);
  }

  private addForcing(move: number, argument: number, thread: number): void {
    // Nothing counts at a point until its marker has left the buffer.
    if (this.machine.buffer(thread).entries.at(-1) === this.tables.pointMarker) return this.add(move, argument);
    const { conflicts } = this;
    if (!conflicts.othersMatter(thread) || conflicts.isAlone(thread) || (this.reduces && conflicts.othersWait(thread)))
      return this.add(move | Move.AfterReadingBox, argument);
    this.add(moveOf(Move.Halt, thread), 1);
    this.add(move, argument);
  }

  private add(move: number, argument: number): void {
    this.moves[this.length++] = move;
    this.moves[this.length++] = argument;
  }

  private keep(start: number, end: number): void {
    this.length = this.moveDown(start, end, 0);
  }

  private keepProcesses(processes: number): void {
    const { threads } = this.machine.scope;
    let length = 0;
    for (let index = 0, start = 0; index < this.ends.length; start = this.ends[index++])
      if ((processes & (1 << (2 * threads[index >> 1] + (index & 1)))) !== 0)
        length += this.moveDown(start, this.ends[index], length);
    this.length = length;
  }

  /** Returns how many numbers it moved. */
  private moveDown(start: number, end: number, to: number): number {
    for (let index = start; index < end; index++) this.moves[to + index - start] = this.moves[index];
    return end - start;
  }
}
