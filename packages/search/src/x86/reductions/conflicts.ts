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

/** Flags for whom to look for among the users of a cell. Writers always count. */
const enum Rivals {
  Writers = 0,
  Readers = 1,
  Flushers = 2,
  /** One is enough. */
  FirstOnly = 4,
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
    return this.isAlone(self) ? 0 : this.rivals(cell, bytes, self, Rivals.Writers);
  }

  /** Whether a load commutes with all that the others may do. */
  isFreeLoad({ cell, contested }: LocalNode, self: number): boolean {
    return this.isAlone(self) || this.rivals(cell, contested, self, Rivals.Writers | Rivals.FirstOnly) === 0;
  }

  /** The same for a write that is the next of its thread to become visible. */
  isFreeWrite(write: LocalNode, self: number): boolean {
    return this.ofWrite(write, self, true) === 0 || this.isPrivate(write.cell, self);
  }

  /** For a write that is the next of its thread to become visible. */
  ofNextWrite(write: LocalNode, self: number): number {
    const processes = this.ofWrite(write, self, false);
    return processes === 0 || this.isPrivate(write.cell, self) ? 0 : processes;
  }

  /** For a write. An earlier flush only leaves more crash states, so a write minds flushes but no flush minds a write. */
  ofWrite({ cell, group, strength, contested }: LocalNode, self: number, firstOnly = false): number {
    const { rules, options } = this.tables;
    const mindsFlushes = this.scope.tracked[group] === 1 || options.watchesRaces;
    // The store that starts another thread may pass a weak one.
    const isAlone = strength !== StoreStrength.Weak && this.isAlone(self);
    const kinds = Rivals.Readers | (mindsFlushes ? Rivals.Flushers : 0) | (firstOnly ? Rivals.FirstOnly : 0);
    const processes = isAlone ? 0 : this.rivals(cell, contested, self, kinds);
    // Stores to an ordered line that may pass each other do not commute, even within a thread.
    const mayRaceItself = !rules.fifo && mindsFlushes && this.tables.layout.groups[group].length > 1;
    return mayRaceItself ? processes | codeBit(self) | bufferBit(self) : processes;
  }

  /** The hottest loop of most searches, so it tests the bits of the masks itself. */
  private rivals(cell: number, bytes: number, self: number, kinds: Rivals): number {
    const { machine } = this;
    const { fifo, promotes } = this.tables.rules;
    const users = this.scope.usersOf(cell);
    const word = cell >> 5;
    const bit = 1 << cell;
    const isWhole = bytes === WHOLE_CELL;
    const readBit = kinds & Rivals.Readers ? bit : 0;
    const flushBit = kinds & Rivals.Flushers ? bit : 0;
    let processes = 0;
    for (let index = 0; index < users.length; index++) {
      const thread = users[index];
      if (thread === self) continue;
      const ofCode = codeBit(thread);
      const ofBuffer = ofCode << 1;
      const isBuffering = machine.isBuffering(thread);
      if (isBuffering) {
        const buffer = machine.buffer(thread);
        const { writes, orders } = buffer.footprint;
        if ((orders[word] & flushBit) !== 0) processes |= ofBuffer;
        if ((writes[word] & bit) !== 0 && (isWhole || (buffer.bytesOf(cell) & bytes) !== 0)) processes |= ofBuffer;
      }
      const future = this.futureOf(thread);
      const { reads, writes } = future;
      if ((writes[word] & bit) !== 0 && (isWhole || (bytesIn(writes, future.writtenParts, cell) & bytes) !== 0))
        processes |= fifo && isBuffering ? ofBuffer : ofCode;
      if ((reads[word] & readBit) !== 0 && (isWhole || (bytesIn(reads, future.readParts, cell) & bytes) !== 0))
        processes |= ofCode;
      if ((future.orders[word] & flushBit) !== 0) processes |= promotes ? ofCode | ofBuffer : ofCode;
      if ((kinds & Rivals.FirstOnly) !== 0 && processes !== 0) break;
    }
    return processes;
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
      if ((future.notable && !ignoresPoints) || (readsBoxes && overlap(future.writes, guardedCells))) return true;
      const buffer = this.machine.buffer(thread);
      if (buffer.id === 0) continue;
      if (buffer.footprint.notable || (readsBoxes && overlap(buffer.footprint.writes, guardedCells))) return true;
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
    if (machine.isBuffering(thread)) return false;
    const node = machine.local(thread);
    if (isOver(node.kind)) return true;
    if (node.kind !== NodeKind.Load && node.kind !== NodeKind.Update) return false;
    const value = machine.group(node.group).valueAt(node.slot);
    return value !== undefined && node.waitsOn(value);
  }

  ofFence(thread: number): Forcing {
    const { machine } = this;
    const { flushable, guarded } = this.scope;
    let forcing = Forcing.Nothing;
    for (let index = machine.nextFlushed(thread, 0); index >= 0; index = machine.nextFlushed(thread, index + 1)) {
      if (guarded[flushable[thread][index]] === 1) return Forcing.Guarded;
      forcing = Forcing.Unguarded;
    }
    return forcing;
  }

  /** Whether a fence or a flush that leaves its buffer takes survivors from a guarded group. */
  forces({ kind, line }: LocalNode, thread: number): boolean {
    if (kind === NodeKind.StoreFence) return this.ofFence(thread) === Forcing.Guarded;
    return kind === NodeKind.StrongFlush && this.forcesLine(line, thread);
  }

  private forcesLine(line: number, thread: number): boolean {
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
