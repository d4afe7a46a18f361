import { bytesIn, type Footprint, hasCell, overlap, WHOLE_CELL } from '@afterimage/core';
import { StoreStrength } from '@afterimage/models';
import { hasView } from '../state/groups.js';
import { isOver, type LocalNode, NodeKind } from '../state/locals.js';
import type { BoxMachine } from '../state/machine.js';
import type { SearchScope } from '../state/scope.js';
import type { Tables } from '../state/tables.js';

/**
 * Each thread is two processes, its code and its buffer; a set of processes is the bits of an integer. Past 16 threads
 * several share a bit, which only makes the sets larger.
 */
export const codeBit = (thread: number): number => 1 << (2 * thread);
export const bufferBit = (thread: number): number => 2 << (2 * thread);

/** What completing a thread's flushes would do. */
export const enum Forcing {
  Nothing,
  Unguarded,
  Guarded,
}

/** Which other processes must move before something that does not commute with a given step can happen. */
export class Conflicts {
  private readonly tables: Tables;
  private readonly scope: SearchScope;
  /** The thread that `othersWait` last found able to move, and tries first. */
  private lastActive = -1;

  constructor(private readonly machine: BoxMachine) {
    this.tables = machine.tables;
    this.scope = machine.scope;
  }

  /** Whether the thread's code says that no other is running, and no other has anything in its buffer. */
  isAlone(self: number): boolean {
    const { machine } = this;
    if (!machine.local(self).alone) return false;
    const { threads } = this.scope;
    for (let index = 0; index < threads.length; index++)
      if (threads[index] !== self && machine.buffer(threads[index]).id !== 0) return false;
    return true;
  }

  /** For a load of some bytes of the cell. */
  writersOf(cell: number, self: number, bytes = WHOLE_CELL): number {
    return this.isAlone(self) ? 0 : this.otherWriters(cell, self, bytes);
  }

  /** Whether a load commutes with all that the others may do. */
  isFreeLoad({ cell, contested }: LocalNode, self: number): boolean {
    return this.isAlone(self) || this.otherWriters(cell, self, contested, true) === 0;
  }

  /** The same for a write that is the next of its thread to become visible. */
  isFreeWrite(write: LocalNode, self: number): boolean {
    return this.ofWrite(write, self, true) === 0 || this.isPrivate(write.cell, self);
  }

  private otherWriters(cell: number, self: number, bytes: number, firstOnly = false): number {
    const { fifo } = this.tables.rules;
    const users = this.scope.usersOf(cell);
    let processes = 0;
    for (let index = 0; index < users.length && !(firstOnly && processes !== 0); index++) {
      const thread = users[index];
      if (thread === self) continue;
      const buffer = this.machine.buffer(thread);
      if (hasCell(buffer.footprint.writes, cell) && (bytes === WHOLE_CELL || (buffer.bytesOf(cell) & bytes) !== 0))
        processes |= bufferBit(thread);
      const future = this.futureOf(thread);
      if ((bytesIn(future.writes, future.writtenParts, cell) & bytes) !== 0)
        processes |= fifo && buffer.id !== 0 ? bufferBit(thread) : codeBit(thread);
    }
    return processes;
  }

  /** For a write that is the next of its thread to become visible. */
  ofNextWrite(write: LocalNode, self: number): number {
    return this.isPrivate(write.cell, self) ? 0 : this.ofWrite(write, self);
  }

  /** For a write. An earlier flush only leaves more crash states, so a write minds flushes but no flush minds a write. */
  ofWrite({ cell, group, strength, contested }: LocalNode, self: number, firstOnly = false): number {
    const { rules, options } = this.tables;
    const mindsFlushes = this.scope.tracked[group] === 1 || options.watchesRaces;
    // The store that starts another thread may pass a weak one.
    const isAlone = strength !== StoreStrength.Weak && this.isAlone(self);
    const users = this.scope.usersOf(cell);
    let processes = isAlone ? 0 : this.otherWriters(cell, self, contested, firstOnly);
    for (let index = isAlone ? users.length : 0; index < users.length && !(firstOnly && processes !== 0); index++) {
      const thread = users[index];
      if (thread === self) continue;
      const future = this.futureOf(thread);
      if ((bytesIn(future.reads, future.readParts, cell) & contested) !== 0) processes |= codeBit(thread);
      if (!mindsFlushes) continue;
      if (hasCell(this.machine.buffer(thread).footprint.orders, cell)) processes |= bufferBit(thread);
      if (hasCell(future.orders, cell)) processes |= codeBit(thread) | (rules.promotes ? bufferBit(thread) : 0);
    }
    // Stores to an ordered line that may pass each other do not commute, even within a thread.
    const mayRaceItself = !rules.fifo && mindsFlushes && this.tables.layout.groups[group].length > 1;
    return mayRaceItself ? processes | codeBit(self) | bufferBit(self) : processes;
  }

  /** For a weak flush, where races are wanted. */
  writersOfLine(line: number, self: number): number {
    return this.tables.program.lines[line].reduce((processes, cell) => processes | this.writersOf(cell, self), 0);
  }

  /** For the beginning of a call. An earlier return only demands more of a history, so no return minds a beginning. */
  ofCall(self: number): number {
    let processes = 0;
    for (const thread of this.scope.threads) {
      if (this.machine.buffer(thread).footprint.notable) processes |= bufferBit(thread);
      if (thread !== self && this.futureOf(thread).notable) processes |= codeBit(thread);
    }
    return processes;
  }

  /** Whether a thread other than `except` can still add to the crash states or the history, or reach a point. */
  othersMatter(except: number): boolean {
    const { threads, readsBoxes, guardedCells, ignoresPoints } = this.scope;
    for (let index = 0; index < threads.length; index++) {
      const thread = threads[index];
      if (thread === except) continue;
      const future = this.futureOf(thread);
      const { footprint } = this.machine.buffer(thread);
      if ((future.notable && !ignoresPoints) || footprint.notable) return true;
      if (readsBoxes && (overlap(future.writes, guardedCells) || overlap(footprint.writes, guardedCells))) return true;
    }
    return false;
  }

  /** Whether the other threads have ended or wait for a write, as for a lock that this one holds. It spares a whole plan. */
  othersWait(except: number): boolean {
    const { rules, options } = this.tables;
    if (!rules.fifo || options.watchesRaces) return false;
    if (this.lastActive >= 0 && this.lastActive !== except && !this.waits(this.lastActive)) return false;
    const { threads } = this.scope;
    for (let index = 0; index < threads.length; index++)
      if (threads[index] !== except && !this.waits(threads[index])) {
        this.lastActive = threads[index];
        return false;
      }
    return true;
  }

  private waits(thread: number): boolean {
    const { machine } = this;
    if (machine.buffer(thread).id !== 0) return false;
    const node = machine.local(thread);
    if (isOver(node.kind)) return true;
    if (node.kind !== NodeKind.Load && node.kind !== NodeKind.Update) return false;
    const value = machine.group(node.group).valueAt(node.slot);
    return value !== undefined && node.waitsOn(value);
  }

  ofFence(thread: number): Forcing {
    const groups = this.scope.flushable[thread];
    let forcing = Forcing.Nothing;
    for (let index = 0; index < groups.length; index++) {
      if (!hasView(this.machine.group(groups[index]), thread)) continue;
      if (this.scope.guarded[groups[index]] === 1) return Forcing.Guarded;
      forcing = Forcing.Unguarded;
    }
    return forcing;
  }

  /** Whether a fence or a flush that leaves its buffer takes survivors from a guarded group. */
  forces({ kind, line }: LocalNode, thread: number): boolean {
    if (kind === NodeKind.StoreFence) return this.ofFence(thread) === Forcing.Guarded;
    if (kind !== NodeKind.StrongFlush) return false;
    return this.tables.groupsOfLine[line].some((group) => {
      const state = this.machine.group(group);
      if (this.scope.guarded[group] === 0) return false;
      return this.tables.rules.promotes
        ? hasView(state, this.machine.strongView(thread))
        : state.survivors !== state.visible;
    });
  }

  futureOf(thread: number): Footprint {
    const node = this.machine.local(thread);
    return node.footprint ?? this.scope.futures.of(node);
  }

  /** The others get at the cell only through a pointer that is not in memory, and that none of them can store. */
  private isPrivate(cell: number, self: number): boolean {
    const { pointers, layout } = this.tables;
    const pointer = pointers.pointerTo[cell];
    if (pointer === undefined) return false;
    const { machine } = this;
    const { threads } = this.scope;
    for (let index = 0; index < threads.length; index++) {
      const thread = threads[index];
      if (thread === self) continue;
      if (hasCell(this.futureOf(thread).exposes, cell)) return false;
      if (hasCell(machine.buffer(thread).footprint.exposes, cell)) return false;
    }
    const holders = pointers.members[pointer.family];
    for (let index = 0; index < holders.length; index++) {
      const holder = holders[index];
      const { contents } = machine.group(layout.groupOf[holder]).visible;
      for (let each = 0; each < contents.length; each++) {
        const value = contents[each][layout.slotOf[holder]];
        if (value === pointer.value || (pointers.counters.has(holder) && !isPast(value, pointer.value))) return false;
      }
    }
    return true;
  }
}

/** A counter at `value` will not come to `index` again. It must be far from wrapping around. */
const isPast = (value: number, index: number): boolean => value > index && value < 2 ** 30;
