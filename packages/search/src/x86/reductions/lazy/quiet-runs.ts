import { type Action, terminalComponents, WHOLE_CELL } from '@afterimage/core';
import { entersBuffer, isFlushOrFence, isLocked, type LocalNode, NodeKind } from '../../state/locals.js';
import type { BoxMachine } from '../../state/machine.js';
import { Move } from '../../state/moves.js';
import type { StoreBuffer } from '../../state/store-buffer.js';

/** Ends a search with lazy steps on a program that does not suit them. */
export class TooManyQuietSteps {}

const MAX_POSITIONS = 1500;
/** Each step of a run takes frames of the stack. */
const MAX_LENGTH = 400;

/** The flushes, fences and beginnings of calls on the way to a position. Equal lists are one object. */
export class QuietEffects {
  private readonly longer = new Map<LocalNode, QuietEffects>();

  constructor(readonly nodes: readonly LocalNode[] = []) {}

  with(node: LocalNode): QuietEffects {
    if (isFence(node) && this.nodes.length > 0 && isFence(this.nodes.at(-1)!)) return this;
    if (!this.longer.has(node)) this.longer.set(node, new QuietEffects([...this.nodes, node]));
    return this.longer.get(node)!;
  }
}

const isFence = ({ kind }: LocalNode): boolean => kind === NodeKind.StoreFence || isLocked(kind);

/** Where a thread can get without changing what others see. Every flush and fence that can leave its buffer has. */
export interface QuietPosition {
  local: LocalNode;
  buffer: StoreBuffer;
  effects: QuietEffects;
  parent: QuietPosition | undefined;
  /** The moves from the parent, without their thread. */
  moves: number[];
}

/** The first step after a quiet run that others can see: the head of the buffer leaves, or else `node` is performed. */
export interface QuietExit {
  at: QuietPosition;
  node: LocalNode;
}

/** A place in the thread's code and buffer, whatever the effects on the way to it. */
interface QuietVertex {
  number: number;
  successors: number[];
  first: QuietPosition;
  seen: Set<QuietEffects>;
  isOnPath: boolean;
  leaves: boolean;
}

const NOWHERE: readonly QuietPosition[] = [];

/**
 * All that one thread can do while memory stays as it is: choices, loads, failed updates, appends, flushes, fences and
 * beginnings of calls. A run with a cycle is left out, since the same without it forces less.
 */
export class QuietRuns {
  readonly exits: QuietExit[] = [];
  /** Points with an empty buffer, failures, ends, and one position of each loop that cannot be left. */
  readonly points: QuietPosition[] = [];
  readonly failures: QuietPosition[] = [];
  readonly ends: QuietPosition[] = [];
  readonly traps: QuietPosition[] = [];
  /** The groups that all this depends on, in the order of their first reading. */
  readonly groupsRead: number[] = [];
  /** One read of each cell that is read from memory, and one flush of each line. */
  readonly reads: LocalNode[] = [];
  readonly flushes: LocalNode[] = [];
  /** An access that needs its group decided first. All else is then incomplete. */
  undecided: { group: number; slot: number; mask: number } | undefined = undefined;
  private readonly afterReads = new Map<number, { read: LocalNode; to: QuietPosition; isPlain: boolean }[]>();
  private readonly afterFlushes = new Map<number, QuietPosition[]>();
  private readonly overtaken = new Map<number, Map<number, readonly QuietPosition[]>>();
  private readonly vertices = new Map<string, QuietVertex>();
  private positions = 0;
  private length = 0;
  private loops = false;

  constructor(
    private readonly machine: BoxMachine,
    private readonly thread: number,
    nothing: QuietEffects,
  ) {
    const [local, buffer] = [machine.local(thread), machine.buffer(thread)];
    this.arrive({ local, buffer, effects: nothing, parent: undefined, moves: [] }, undefined);
    const vertices = this.loops ? [...this.vertices.values()] : [];
    for (const members of terminalComponents(vertices, machine.tables.budget)) {
      const isTrap = members.every((each) => !vertices[each].leaves);
      if (isTrap) this.traps.push(vertices[members[0]].first);
    }
    this.vertices.clear();
  }

  /**
   * Where the thread may have to be before another's write: just after a read that would go on differently with the new
   * value, or after a flush of the line.
   */
  positionsBefore({ cell, line, group }: LocalNode, value: number): readonly QuietPosition[] {
    const flushes = (this.machine.scope.tracked[group] === 1 && this.afterFlushes.get(line)) || NOWHERE;
    const reads = this.afterReads.get(cell);
    if (reads === undefined) return flushes;
    if (!this.overtaken.has(cell)) this.overtaken.set(cell, new Map());
    const known = this.overtaken.get(cell)!;
    let positions = known.get(value);
    if (positions === undefined) {
      const differs = reads.filter(
        ({ read, to, isPlain }) => !isPlain || read.changes(value) || read.next(value) !== to.local,
      );
      known.set(value, (positions = [...differs.map(({ to }) => to), ...flushes]));
    }
    return positions;
  }

  /** Tells whether the position is new. */
  private arrive(at: QuietPosition, from: QuietVertex | undefined): boolean {
    const flushed = this.drainFlushes(at);
    const key = `${at.local.id} ${at.buffer.id}`;
    let vertex = this.vertices.get(key);
    if (vertex === undefined) {
      const leaves = at.buffer.id !== 0;
      vertex = { number: this.vertices.size, successors: [], first: at, seen: new Set(), isOnPath: false, leaves };
      this.vertices.set(key, vertex);
    }
    from?.successors.push(vertex.number);
    if (++this.positions > MAX_POSITIONS || this.length > MAX_LENGTH) throw new TooManyQuietSteps();
    this.loops ||= vertex.isOnPath;
    if (vertex.isOnPath || vertex.seen.has(at.effects)) return false;
    vertex.seen.add(at.effects);
    for (const line of flushed) append(this.afterFlushes, line, at);
    const [head] = at.buffer.entries;
    if (head && (at.parent === undefined || at.parent.buffer.id === 0)) this.exits.push({ at, node: head });
    // An earlier return only demands more of a history.
    if (head?.kind === NodeKind.Marker) return true;
    vertex.isOnPath = true;
    this.length++;
    this.leave(at, vertex);
    this.length--;
    vertex.isOnPath = false;
    return true;
  }

  /** Gives the lines that it has flushed. */
  private drainFlushes(at: QuietPosition): Set<number> {
    const lines = new Set<number>();
    for (;;) {
      const { entries, ready } = at.buffer;
      const position = ready.find((each) => isFlushOrFence(entries[each].kind));
      if (position === undefined) return lines;
      at.buffer = this.machine.tables.buffers.remove(at.buffer, position);
      at.moves.push(Move.Drain, position);
      at.effects = this.withPersistence(at.effects, entries[position]);
      const { line } = entries[position];
      if (line >= 0) lines.add(line);
      if (line >= 0 && !this.flushes.some((each) => each.line === line)) this.flushes.push(entries[position]);
    }
  }

  private leave(at: QuietPosition, vertex: QuietVertex): void {
    const { buffers, rules } = this.machine.tables;
    const { local, buffer, effects } = at;
    const { kind } = local;
    const isEmpty = buffer.id === 0;
    const step = (value: number, changes: Partial<QuietPosition> = {}): boolean =>
      this.arrive(after(at, value, changes), vertex);
    if (!isEmpty && (local.needsEmptyBuffer || !rules.buffered)) return;
    if (entersBuffer(kind)) {
      const longer = buffers.append(buffer, local);
      if (longer === null) throw new TooManyQuietSteps();
      step(0, { buffer: longer });
    } else if (kind === NodeKind.Load) this.load(at, vertex);
    else if (isLocked(kind)) this.lock(at, vertex);
    else if (kind === NodeKind.Call) step(0, { effects: effects.with(local) });
    else if (kind === NodeKind.Choose)
      for (const value of (local.local.action as Action & { kind: 'choose' }).values) step(value);
    else if (kind === NodeKind.Point) {
      if (isEmpty) this.points.push(at);
      step(0);
    } else if (kind === NodeKind.Spin) this.loops = true;
    else {
      const { action } = local.local;
      vertex.leaves = true;
      if (kind === NodeKind.End && isEmpty) this.ends.push(at);
      if (action.kind === 'stop' && action.reason !== 'assume') this.failures.push(at);
    }
  }

  private load(at: QuietPosition, vertex: QuietVertex): void {
    const { local, buffer } = at;
    const own = buffer.latest(local.cell);
    const readsMemory = own?.mask !== WHOLE_CELL;
    if (readsMemory) this.dependOn(local);
    const value = this.machine.valueFor(buffer, local);
    if (value === undefined) {
      this.undecided ??= { group: local.group, slot: local.slot, mask: local.mask & ~buffer.bytesOf(local.cell) };
      return;
    }
    const to = after(at, value, {});
    if (this.arrive(to, vertex) && readsMemory) append(this.afterReads, local.cell, { read: local, to, isPlain: !own });
  }

  private lock(at: QuietPosition, vertex: QuietVertex): void {
    const { local } = at;
    const isUpdate = local.kind === NodeKind.Update;
    if (isUpdate) this.dependOn(local);
    const old = isUpdate ? this.machine.group(local.group).content?.[local.slot] : 0;
    if (old === undefined) this.undecided ??= { group: local.group, slot: -1, mask: WHOLE_CELL };
    else if (local.changes(old)) {
      vertex.leaves = true;
      this.exits.push({ at, node: local });
    } else {
      const moves = [Move.Fence, 0, Move.Step, 0];
      const to = after(at, old, { effects: this.withPersistence(at.effects, local), moves });
      if (this.arrive(to, vertex) && isUpdate) append(this.afterReads, local.cell, { read: local, to, isPlain: true });
    }
  }

  private withPersistence(effects: QuietEffects, node: LocalNode): QuietEffects {
    return this.machine.scope.flushable[this.thread].length === 0 ? effects : effects.with(node);
  }

  private dependOn(read: LocalNode): void {
    const { cell, group } = read;
    if (!this.reads.some((each) => each.cell === cell)) this.reads.push(read);
    if (!this.groupsRead.includes(group)) this.groupsRead.push(group);
  }
}

const after = (parent: QuietPosition, value: number, changes: Partial<QuietPosition>): QuietPosition => ({
  local: parent.local.next(value),
  buffer: changes.buffer ?? parent.buffer,
  effects: changes.effects ?? parent.effects,
  parent,
  moves: changes.moves ?? [Move.Step, value],
});

function append<T>(lists: Map<number, T[]>, key: number, item: T): void {
  if (lists.get(key)?.push(item) === undefined) lists.set(key, [item]);
}
