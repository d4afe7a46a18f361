import { WHOLE_CELL } from '@afterimage/core';
import { type GroupState, type GroupWrite } from './groups.js';
import { entersBuffer, isLocked, type LocalNode, NodeKind } from './locals.js';
import { type LogEntry, Move, MOVE_WIDTH, pickedBy, subjectOf, typeOfMove } from './moves.js';
import { afterStoreFence, afterStoreTo, PROTECTED, type Protection } from './protection.js';
import { PackedRow } from './packed.js';
import type { SearchScope } from './scope.js';
import { OWNED } from '../sharing.js';
import { partsBy, type StoreBuffer } from './store-buffer.js';
import { Slot, type Tables } from './tables.js';

/** How much of the program's behaviour a state still stands for. Each gives up more than the one before. */
export const enum RunStatus {
  Whole,
  /** A store never leaves its buffer. */
  Frozen,
  /** A thread has failed or met a false assumption, so the run never finishes. */
  Stopped,
  /** The search has halted a thread: only crash states and points are still of interest. */
  Halted,
}

const NO_THREADS: readonly number[] = [];

export interface MachineListener {
  /** A thread has passed a point, ended a call, or stopped. */
  passed?(thread: number, node: LocalNode): void;
  /** A return's marker has shown that the history is not linearizable. */
  unexplained?(): void;
}

/**
 * PTSOsyn and its relatives on a packed row, with sets in place of persistence buffers. View `t` of a group is what the
 * next fence of thread t would leave. Under `px86man` two more hold what a weak and a strong flush would leave if they
 * took effect as early as they may.
 */
export class BoxMachine {
  readonly row: PackedRow;
  listener: MachineListener | undefined = undefined;
  /** How often it has been refused an update that is another search's. The replay of a witness must not count. */
  refusals = 0;
  log: LogEntry[] | undefined = undefined;
  private readonly values: Int32Array;
  private readonly locals: LocalNode[];
  private readonly buffers: StoreBuffer[];
  private readonly groupStates: GroupState[];
  private readonly groupSlots: number;
  /** Whether a store matters to a later race or flush of its thread. */
  private readonly notesStores: boolean;

  constructor(
    readonly tables: Tables,
    readonly scope: SearchScope,
  ) {
    this.row = new PackedRow(tables.chunking);
    this.values = this.row.values;
    this.locals = tables.locals;
    this.buffers = tables.buffers.all;
    this.groupStates = tables.groups.all;
    this.groupSlots = tables.groupSlots;
    this.notesStores = tables.options.watchesRaces || tables.rules.promotes;
  }

  get status(): RunStatus {
    return this.values[Slot.Status];
  }

  get history(): number {
    return this.values[Slot.History];
  }

  local(thread: number): LocalNode {
    return this.locals[this.values[Slot.Threads + 2 * thread]];
  }

  buffer(thread: number): StoreBuffer {
    return this.buffers[this.values[Slot.Threads + 2 * thread + 1]];
  }

  isBuffering(thread: number): boolean {
    return this.values[Slot.Threads + 2 * thread + 1] !== 0;
  }

  group(group: number): GroupState {
    return this.groupStates[this.values[this.groupSlots + group]];
  }

  protection(thread: number): Protection {
    return this.values[this.tables.protectionSlots + thread];
  }

  setLocal(thread: number, node: LocalNode): void {
    this.row.set(Slot.Threads + 2 * thread, node.id);
  }

  setBuffer(thread: number, buffer: StoreBuffer): void {
    this.row.set(Slot.Threads + 2 * thread + 1, buffer.id);
  }

  setGroup(group: number, state: GroupState): void {
    const slot = this.groupSlots + group;
    if (this.values[slot] !== state.id) this.row.set(slot, state.id);
  }

  setProtection(thread: number, protection: Protection): void {
    if (this.tables.options.watchesRaces) this.row.set(this.tables.protectionSlots + thread, protection);
  }

  /** The visible value of the cell that a node accesses, which must be decided. */
  visible(node: LocalNode): number {
    return this.group(node.group).visible.contents[0][node.slot];
  }

  /** What a load reads: its thread's buffered stores over memory. Undefined while that is undecided. */
  valueFor(buffer: StoreBuffer, load: LocalNode): number | undefined {
    const { groups } = this.tables;
    const latest = buffer.latest(load.cell);
    if (latest === undefined) return groups.bytesAt(this.group(load.group), load.slot, load.mask);
    if (latest.mask === WHOLE_CELL) return latest.write!.value;
    const missing = load.mask & ~buffer.bytesOf(load.cell);
    const below = missing === 0 ? 0 : groups.bytesAt(this.group(load.group), load.slot, missing);
    if (below === undefined) return undefined;
    return buffer.storesTo(load.cell).reduce((value, { write }) => groups.over(value, write!), below);
  }

  /** Whether a store goes to a part of a group that a crash has left undecided. */
  needsDecision({ group, mask }: LocalNode): boolean {
    const isPartial = mask !== WHOLE_CELL || this.tables.layout.groups[group].length > 1;
    return isPartial && this.group(group).content === undefined;
  }

  /** The run's prefix once an update has changed its cell; undefined if the run is then another search's. */
  prefixAfter(thread: number, { cell }: LocalNode, value: number): number | undefined {
    const prefix = this.values[Slot.Prefix];
    if (prefix === OWNED || cell !== this.tables.options.sharing!.splitCell) return prefix;
    const next = this.tables.options.sharing!.after(prefix, thread, value);
    if (next === undefined) this.refusals++;
    return next;
  }

  /** The first position from `start` in `scope.flushable` of a group that the thread's next fence would force, or -1. */
  nextFlushed(thread: number, start: number): number {
    const { groupStates, values, groupSlots } = this;
    const flushable = this.scope.flushable[thread];
    for (let index = start; index < flushable.length; index++) {
      const { views } = groupStates[values[groupSlots + flushable[index]]];
      if (thread < views.length && views[thread] !== undefined) return index;
    }
    return -1;
  }

  /** Sets each position of a row to the number of the survivors of one of the groups. */
  readSurvivors(groups: readonly number[], into: PackedRow): void {
    const { groupStates, values, groupSlots } = this;
    const known = into.values;
    for (let index = 0; index < groups.length; index++) {
      const { id } = groupStates[values[groupSlots + groups[index]]].survivors!;
      if (known[index] !== id) into.set(index, id);
    }
  }

  /** Goes on from `start` with the visible content of every group. */
  hashOfVisible(start: number): number {
    const { groupStates, values, groupSlots } = this;
    let hash = start;
    for (let slot = groupSlots + this.tables.layout.groups.length - 1; slot >= groupSlots; slot--) {
      hash = Math.imul(hash ^ groupStates[values[slot]].visible.id, 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    return hash;
  }

  /** Of two threads with equal code. */
  swapViews(a: number, b: number): void {
    const { groupStates, values, groupSlots } = this;
    const { groups, threadCount } = this.tables;
    const flushable = this.scope.flushable[a];
    for (let index = 0; index < flushable.length; index++) {
      const state = groupStates[values[groupSlots + flushable[index]]];
      if (state.views.length > 0) this.setGroup(flushable[index], groups.swapped(state, a, b, threadCount));
    }
  }

  /** The view that a strong flush of the thread forces, under `px86man`. */
  strongView(thread: number): number {
    return 2 * this.tables.threadCount + thread;
  }

  apply(move: number, argument: number): void {
    const subject = subjectOf(move);
    switch (typeOfMove(move)) {
      case Move.Step:
        return this.step(subject, argument);
      case Move.Drain:
        return this.drain(subject, argument);
      case Move.Fence:
        return this.fence(subject);
      case Move.Halt:
        this.setLocal(subject, this.tables.idle);
        if (argument === 1) this.setBuffer(subject, this.tables.buffers.empty);
        return this.row.set(Slot.Status, RunStatus.Halted);
      case Move.Freeze:
        return this.freeze(subject, argument);
      case Move.Postpone: {
        const load = this.local(subject);
        return this.setLocal(subject, load.postponedPast(this.valueFor(this.buffer(subject), load)!));
      }
      case Move.KeepReader:
        for (const thread of this.readOnlyThreads()) if (thread !== subject) this.setLocal(thread, this.tables.idle);
        return;
      case Move.Pick: {
        const [buffer, { position, part }] = [this.buffer(subject), pickedBy(argument)];
        return this.split(
          subject,
          this.tables.buffers.split(buffer, position, [buffer.entries[position].parts![part]]),
        );
      }
      case Move.Split:
        return this.split(subject, this.buffers[argument]);
      default:
        this.log?.push({ kind: 'decide', group: subject, choices: this.groupStates[argument].visible });
        return this.setGroup(subject, this.groupStates[argument]);
    }
  }

  /** The action or the buffer entry that a move is about; none if it only decides a group. */
  nodeOf(move: number, argument: number): LocalNode | undefined {
    const type = typeOfMove(move);
    if (type === Move.Decide) return undefined;
    const isOfBuffer = type === Move.Drain || type === Move.Freeze;
    return isOfBuffer ? this.buffer(subjectOf(move)).entries[argument] : this.local(subjectOf(move));
  }

  /** Whether the thread waits only because its load was postponed. */
  holdsBackLoad(thread: number): boolean {
    const { postponed } = this.local(thread);
    if (postponed === undefined) return false;
    return postponed.load.next(this.valueFor(this.buffer(thread), postponed.load)!) === postponed.avoided;
  }

  /** The running threads that will only read, if the search may leave such threads out. */
  readOnlyThreads(): readonly number[] {
    const { threads, futures, dropsReaders } = this.scope;
    if (!dropsReaders) return NO_THREADS;
    const isRunning = (thread: number): boolean =>
      this.local(thread).kind !== NodeKind.End && this.buffer(thread).id === 0;
    return threads.filter((thread) => isRunning(thread) && futures.isReadOnly!(this.local(thread)));
  }

  applyAll(moves: readonly number[]): void {
    for (let index = 0; index < moves.length; index += MOVE_WIDTH) this.apply(moves[index], moves[index + 1]);
  }

  /** Only what a flush, a fence or the beginning of a call does to the groups or the history. */
  takeEffect(thread: number, node: LocalNode): void {
    if (node.kind === NodeKind.Call) this.begin(thread, node);
    else if (node.kind === NodeKind.WeakFlush || node.kind === NodeKind.StrongFlush) this.flush(thread, node);
    else this.fence(thread);
  }

  /** A short cut for the loads of a lone thread, which are no choice: makes up to so many, and tells how many. */
  loadOn(thread: number, most: number): number {
    let node = this.local(thread);
    if (node.kind !== NodeKind.Load || this.buffer(thread).id !== 0) return 0;
    const { table } = node;
    const skipped = table!.code.loadOn?.(node.local, this.peek, most);
    let count = 0;
    if (skipped && !this.log) node = table!.intern(skipped.state);
    else
      for (const end = skipped?.count ?? most; count < end && node.kind === NodeKind.Load; count++) {
        const value = this.peek(node.cell, node.mask);
        const next = value === undefined ? node : node.next(value);
        if (next === node) break;
        this.log?.push({ kind: 'execute', thread, node, value: value! });
        node = next;
      }
    this.setLocal(thread, node);
    return skipped?.count ?? count;
  }

  private readonly peek = (cell: number, mask: number): number | undefined => {
    const { groupOf, slotOf } = this.tables.layout;
    return this.tables.groups.bytesAt(this.group(groupOf[cell]), slotOf[cell], mask);
  };

  /** Goes on from the state of a machine that tracks at least as much. */
  takeOver(other: BoxMachine): void {
    const { tracked } = this.scope;
    const trackedBefore = other.scope.tracked;
    this.row.copyFrom(other.row);
    for (let group = 0; group < tracked.length; group++)
      if (tracked[group] < trackedBefore[group]) this.setGroup(group, this.tables.groups.untracked(this.group(group)));
  }

  start(thread: number, crashes: number): void {
    this.setLocal(thread, this.tables.code[thread].start(crashes));
    this.restrainPromotion(thread, 'all');
  }

  /** Forgets the flushes of a thread that will never fence again. */
  retire(thread: number): void {
    const { groupStates, values, groupSlots } = this;
    const { groups, threadCount } = this.tables;
    this.setProtection(thread, PROTECTED);
    const flushable = this.scope.flushable[thread];
    for (let index = 0; index < flushable.length; index++) {
      const group = flushable[index];
      let state = groupStates[values[groupSlots + group]];
      for (let view = thread; view < state.views.length; view += threadCount)
        if (state.views[view] !== undefined) this.setGroup(group, (state = groups.forget(state, view)));
    }
  }

  private lower(status: RunStatus): void {
    this.row.set(Slot.Status, Math.max(this.status, status));
  }

  private freeze(thread: number, position: number): void {
    const { buffers, idle, rules } = this.tables;
    const { parts } = this.buffer(thread).entries[position];
    this.setBuffer(thread, buffers.freeze(this.buffer(thread), position));
    this.lower(RunStatus.Frozen);
    if (parts === undefined) return;
    this.log?.push({ kind: 'withhold', thread, position });
    this.writeAll(parts, true);
    if (!rules.fifo) return;
    // No later store can pass.
    this.setLocal(thread, idle);
    this.setBuffer(thread, buffers.empty);
    this.lower(RunStatus.Halted);
  }

  private split(thread: number, after: StoreBuffer): void {
    if (this.log) {
      const position = this.buffer(thread).entries.findIndex((entry, index) => entry !== after.entries[index]);
      const first = after.entries[position];
      this.log.push({ kind: 'split', thread, position, first: first.parts ?? [first] });
    }
    this.setBuffer(thread, after);
  }

  private writeAll(parts: readonly LocalNode[], withheld: boolean): void {
    for (const [group, stores] of partsBy(parts, 'group')) {
      const writes = stores.map(({ write }) => write!);
      this.setGroup(group, this.tables.groups.storeAll(this.group(group), writes, withheld));
    }
  }

  private step(thread: number, choice: number): void {
    const node = this.local(thread);
    const { kind } = node;
    let value = choice;
    if (entersBuffer(kind)) this.setBuffer(thread, this.tables.buffers.append(this.buffer(thread), node)!);
    else if (kind === NodeKind.Load) value = this.valueFor(this.buffer(thread), node)!;
    else if (isLocked(kind)) value = this.lock(thread, node);
    else if (kind === NodeKind.Call) this.begin(thread, node);
    this.log?.push({ kind: 'execute', thread, node, value });
    this.setLocal(thread, kind === NodeKind.Stop ? this.tables.idle : node.next(value));
    if (kind === NodeKind.Stop) this.lower(RunStatus.Stopped);
    if (kind === NodeKind.Point || kind === NodeKind.Stop || kind === NodeKind.Marker)
      this.listener?.passed?.(thread, node);
  }

  /** The access of a locked event; returns what it read. */
  private lock(thread: number, node: LocalNode): number {
    const old = node.kind === NodeKind.Update ? this.visible(node) : 0;
    const write = node.kind === NodeKind.Update ? node.writeOver(old) : null;
    if (write !== null && write.value !== old) {
      this.row.set(Slot.Prefix, this.prefixAfter(thread, node, write.value)!);
      this.write(node, write);
    }
    if (!this.notesStores) return old;
    this.setProtection(thread, PROTECTED);
    this.restrainPromotion(thread, 'all');
    return old;
  }

  private drain(thread: number, position: number): void {
    const buffer = this.buffer(thread);
    const entry = buffer.entries[position];
    this.log?.push({ kind: 'drain', thread, position });
    this.setBuffer(thread, this.tables.buffers.remove(buffer, position));
    this.drained(thread, entry);
  }

  /** What an entry does as it leaves the thread's buffer. */
  drained(thread: number, entry: LocalNode): void {
    if (entry.kind === NodeKind.Store) {
      this.write(entry, entry.write!);
      if (this.notesStores) this.stored(thread, entry);
    } else if (entry.parts) {
      this.writeAll(entry.parts, false);
      if (this.notesStores) this.stored(thread, entry);
    } else if (entry.kind === NodeKind.StoreFence) this.storeFence(thread);
    else if (entry.kind === NodeKind.Marker) this.mark(thread, entry);
    else this.flush(thread, entry);
  }

  private stored(thread: number, entry: LocalNode): void {
    const { program } = this.tables;
    const stores = entry.parts ?? [entry];
    const last = stores.findLast(({ cell }) => !program.cells[cell].ghost);
    if (last) this.setProtection(thread, afterStoreTo(last.cell, last.mask));
    this.restrainPromotion(thread, new Set(stores.map(({ line }) => line)));
  }

  private write(node: LocalNode, write: GroupWrite): void {
    this.setGroup(node.group, this.tables.groups.store(this.group(node.group), write));
  }

  private flush(thread: number, { kind, line }: LocalNode): void {
    const { groups, groupsOfLine, rules, threadCount } = this.tables;
    for (let index = 0; index < groupsOfLine[line].length; index++) {
      const group = groupsOfLine[line][index];
      const state = this.group(group);
      if (state.survivors === undefined) continue;
      if (kind === NodeKind.WeakFlush)
        this.setGroup(
          group,
          rules.promotes ? groups.narrow(state, thread, threadCount + thread) : groups.snapshot(state, thread),
        );
      else if (rules.promotes) this.setGroup(group, groups.force(state, this.strongView(thread)));
      else this.setGroup(group, groups.force(groups.snapshot(state, thread), thread));
    }
  }

  private fence(thread: number): void {
    const flushable = this.scope.flushable[thread];
    for (let index = this.nextFlushed(thread, 0); index >= 0; index = this.nextFlushed(thread, index + 1))
      this.setGroup(flushable[index], this.tables.groups.force(this.group(flushable[index]), thread));
  }

  private storeFence(thread: number): void {
    const { groups, rules, threadCount, options } = this.tables;
    this.fence(thread);
    if (options.watchesRaces) this.setProtection(thread, afterStoreFence(this.protection(thread)));
    if (!rules.promotes) return;
    for (const group of this.scope.flushable[thread])
      this.setGroup(group, groups.narrow(this.group(group), threadCount + thread, this.strongView(thread)));
  }

  /** `px86man`: no later strong flush takes effect before this moment, nor a weak one of these lines. */
  private restrainPromotion(thread: number, lines?: ReadonlySet<number> | 'all'): void {
    const { groups, rules, threadCount, program, layout } = this.tables;
    if (!rules.promotes) return;
    for (const group of this.scope.flushable[thread]) {
      const state = groups.snapshot(this.group(group), this.strongView(thread));
      const holdsWeak = lines === 'all' || lines?.has(program.cells[layout.groups[group][0]].line);
      this.setGroup(group, holdsWeak ? groups.snapshot(state, threadCount + thread) : state);
    }
  }

  private begin(thread: number, call: LocalNode): void {
    const histories = this.tables.options.histories!;
    this.row.set(Slot.History, histories.begin(histories.all[this.history], thread, call).id);
  }

  private mark(thread: number, marker: LocalNode): void {
    this.restrainPromotion(thread);
    if (marker.local.action.kind !== 'return') return;
    const histories = this.tables.options.histories!;
    const before = histories.all[this.history];
    const history = histories.end(before, thread, marker);
    this.row.set(Slot.History, history.id);
    if (history.linearizations.length === 0 && before.linearizations.length > 0) this.listener?.unexplained?.();
  }
}
