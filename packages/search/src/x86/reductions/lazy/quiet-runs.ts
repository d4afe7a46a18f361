import { type Action, terminalComponents, WHOLE_CELL } from '@afterimage/core';
import { entersBuffer, isFlushOrFence, isLocked, type LocalNode, NodeKind } from '../../state/locals.js';
import type { BoxMachine } from '../../state/machine.js';
import { Move, moveOf } from '../../state/moves.js';
import type { StoreBuffer } from '../../state/store-buffer.js';
import type { SharedAccess } from './access-sets.js';
import type { Stops } from './stops.js';

/** Ends a search with lazy steps on a program that does not suit them. */
export class TooManyQuietSteps {}

const MAX_POSITIONS = 1500;
/** Each step of a run takes frames of the stack. */
const MAX_LENGTH = 400;

/** The flushes, fences and beginnings of calls on the way to a position. Equal lists are one object. */
export class QuietEffects {
  private longer: Map<LocalNode, QuietEffects> | undefined = undefined;

  constructor(readonly nodes: readonly LocalNode[] = []) {}

  with(node: LocalNode): QuietEffects {
    const { nodes } = this;
    if (isFence(node) && nodes.length > 0 && isFence(nodes[nodes.length - 1])) return this;
    let longer = (this.longer ??= new Map<LocalNode, QuietEffects>()).get(node);
    if (longer === undefined) this.longer.set(node, (longer = new QuietEffects([...nodes, node])));
    return longer;
  }
}

export const isFence = ({ kind }: LocalNode): boolean => kind === NodeKind.StoreFence || isLocked(kind);

/** Where a thread can get without changing what others see. Every flush and fence that can leave its buffer has. */
export class QuietPosition {
  /** The only next position, if the step to it reads nothing, begins no call and passes no point. */
  sequel: QuietPosition | undefined = undefined;
  /** The places in the buffer from which flushes and fences have left after the step. */
  drained: number[] | undefined = undefined;

  constructor(
    readonly local: LocalNode,
    public buffer: StoreBuffer,
    public effects: QuietEffects,
    readonly parent: QuietPosition | undefined,
    /** What the step from the parent has read or chosen. */
    readonly value: number,
  ) {}

  /** From the start of the run. */
  movesOf(thread: number): number[] {
    const { parent, value, drained = [] } = this;
    const moves = parent?.movesOf(thread) ?? [];
    if (parent && isLocked(parent.local.kind)) moves.push(moveOf(Move.Fence, thread), 0);
    if (parent) moves.push(moveOf(Move.Step, thread), value);
    for (const position of drained) moves.push(moveOf(Move.Drain, thread), position);
    return moves;
  }
}

/** The first step after a quiet run that others can see: the head of the buffer leaves, or else `node` is performed. */
export interface QuietExit {
  at: QuietPosition;
  node: LocalNode;
}

/** A read of memory or a flush, and the position just after it. */
export interface QuietAccess {
  node: LocalNode;
  to: QuietPosition;
}

/** A place in the thread's code and buffer, whatever the effects on the way to it. */
interface QuietVertex {
  number: number;
  successors: number[];
  first: QuietPosition;
  seen: QuietEffects[];
  isOnPath: boolean;
  leaves: boolean;
  /** Another with the same local state. */
  sibling: QuietVertex | undefined;
}

/**
 * All that one thread can do while memory stays as it is: choices, loads, failed updates, appends, flushes, fences and
 * beginnings of calls. A run with a cycle is left out, since the same without it forces less.
 */
export class QuietRuns {
  readonly positions: QuietPosition[] = [];
  readonly exits: QuietExit[] = [];
  /** Points with an empty buffer, failures, ends, and one position of each loop that cannot be left. */
  readonly points: QuietPosition[] = [];
  readonly failures: QuietPosition[] = [];
  readonly ends: QuietPosition[] = [];
  readonly traps: QuietPosition[] = [];
  /** The reads and flushes that lead to a position first. */
  readonly reads: QuietAccess[] = [];
  readonly flushes: QuietAccess[] = [];
  /** One read of each cell that all this depends on, in the order of their first reading. */
  readonly firstReads: LocalNode[] = [];
  /** Has the bit of each line that is read or flushed, modulo 32. */
  lineBits = 0;
  /** An access that needs its group decided first. All else is then incomplete. */
  undecided: { group: number; slot: number; mask: number } | undefined = undefined;
  /** Kept here by `StopFinder` and `ClaimChecker`. */
  readonly stops: Stops[] = [];
  accesses: SharedAccess[] | undefined = undefined;
}

/** Follows a thread from the machine's present state. */
export class QuietRunner {
  readonly runs = new QuietRuns();
  private readonly vertices: QuietVertex[] = [];
  private readonly byLocal = new Map<LocalNode, QuietVertex>();
  private readonly persists: boolean;
  private arrivals = 0;
  private length = 0;
  private loops = false;

  constructor(
    private readonly machine: BoxMachine,
    thread: number,
    nothing: QuietEffects,
  ) {
    const { vertices } = this;
    this.persists = machine.scope.flushable[thread].length > 0;
    this.arrive(new QuietPosition(machine.local(thread), machine.buffer(thread), nothing, undefined, 0), undefined);
    if (!this.loops) return;
    for (const members of terminalComponents(vertices, machine.tables.budget))
      if (members.every((each) => !vertices[each].leaves)) this.runs.traps.push(vertices[members[0]].first);
  }

  /** Tells whether the position is new. */
  private arrive(at: QuietPosition, from: QuietVertex | undefined): boolean {
    const { runs } = this;
    const flushes = runs.flushes.length;
    if (at.buffer.id !== 0) this.drainFlushes(at);
    const vertex = this.vertexOf(at);
    from?.successors.push(vertex.number);
    if (++this.arrivals > MAX_POSITIONS || this.length > MAX_LENGTH) throw new TooManyQuietSteps();
    this.loops ||= vertex.isOnPath;
    if (vertex.isOnPath || vertex.seen.includes(at.effects)) {
      runs.flushes.length = flushes;
      return false;
    }
    vertex.seen.push(at.effects);
    runs.positions.push(at);
    if (at.buffer.id !== 0) {
      const head = at.buffer.entries[0];
      if (at.parent === undefined || at.parent.buffer.id === 0) runs.exits.push({ at, node: head });
      // An earlier return only demands more of a history.
      if (head.kind === NodeKind.Marker) return true;
    }
    vertex.isOnPath = true;
    this.length++;
    this.leave(at, vertex);
    this.length--;
    vertex.isOnPath = false;
    return true;
  }

  private vertexOf(at: QuietPosition): QuietVertex {
    const sibling = this.byLocal.get(at.local);
    for (let known = sibling; known; known = known.sibling) if (known.first.buffer === at.buffer) return known;
    const number = this.vertices.length;
    const vertex = {
      number,
      successors: [],
      first: at,
      seen: [],
      isOnPath: false,
      leaves: at.buffer.id !== 0,
      sibling,
    };
    this.vertices.push(vertex);
    this.byLocal.set(at.local, vertex);
    return vertex;
  }

  private drainFlushes(at: QuietPosition): void {
    for (let index = 0; index < at.buffer.ready.length; index++) {
      const position = at.buffer.ready[index];
      const node = at.buffer.entries[position];
      if (!isFlushOrFence(node.kind)) continue;
      at.buffer = this.machine.tables.buffers.remove(at.buffer, position);
      (at.drained ??= []).push(position);
      if (this.persists) at.effects = at.effects.with(node);
      if (node.kind !== NodeKind.StoreFence) {
        this.runs.flushes.push({ node, to: at });
        this.runs.lineBits |= 1 << node.line;
      }
      index = -1;
    }
  }

  private leave(at: QuietPosition, vertex: QuietVertex): void {
    const { buffers, rules } = this.machine.tables;
    const { local, buffer, effects } = at;
    const { kind } = local;
    const isEmpty = buffer.id === 0;
    if (!isEmpty && (local.needsEmptyBuffer || !rules.buffered)) return;
    if (entersBuffer(kind)) {
      const longer = buffers.append(buffer, local);
      if (longer === null) throw new TooManyQuietSteps();
      this.arrive((at.sequel = new QuietPosition(local.next(0), longer, effects, at, 0)), vertex);
    } else if (kind === NodeKind.Load) this.load(at, vertex);
    else if (isLocked(kind)) this.lock(at, vertex);
    else if (kind === NodeKind.Call) this.arrive(after(at, 0, effects.with(local)), vertex);
    else if (kind === NodeKind.Choose)
      for (const value of (local.local.action as Action & { kind: 'choose' }).values)
        this.arrive(after(at, value, effects), vertex);
    else if (kind === NodeKind.Point) {
      if (isEmpty) this.runs.points.push(at);
      this.arrive(after(at, 0, effects), vertex);
    } else if (kind === NodeKind.Spin) this.loops = true;
    else {
      const { action } = local.local;
      vertex.leaves = true;
      if (kind === NodeKind.End && isEmpty) this.runs.ends.push(at);
      if (action.kind === 'stop' && action.reason !== 'assume') this.runs.failures.push(at);
    }
  }

  private load(at: QuietPosition, vertex: QuietVertex): void {
    const { local, buffer } = at;
    const readsMemory = buffer.latest(local.cell)?.mask !== WHOLE_CELL;
    if (readsMemory) this.dependOn(local);
    const value = this.machine.valueFor(buffer, local);
    if (value === undefined) {
      this.runs.undecided ??= { group: local.group, slot: local.slot, mask: local.mask & ~buffer.bytesOf(local.cell) };
      return;
    }
    const to = after(at, value, at.effects);
    if (this.arrive(to, vertex) && readsMemory) this.runs.reads.push({ node: local, to });
  }

  private lock(at: QuietPosition, vertex: QuietVertex): void {
    const { local } = at;
    const isUpdate = local.kind === NodeKind.Update;
    if (isUpdate) this.dependOn(local);
    const old = isUpdate ? this.machine.group(local.group).content?.[local.slot] : 0;
    if (old === undefined) this.runs.undecided ??= { group: local.group, slot: -1, mask: WHOLE_CELL };
    else if (local.changes(old)) {
      vertex.leaves = true;
      this.runs.exits.push({ at, node: local });
    } else {
      const to = after(at, old, this.persists ? at.effects.with(local) : at.effects);
      if (!isUpdate) at.sequel = to;
      if (this.arrive(to, vertex) && isUpdate) this.runs.reads.push({ node: local, to });
    }
  }

  private dependOn(read: LocalNode): void {
    const { firstReads } = this.runs;
    for (let index = 0; index < firstReads.length; index++) if (firstReads[index].cell === read.cell) return;
    firstReads.push(read);
    this.runs.lineBits |= 1 << read.line;
  }
}

const after = (parent: QuietPosition, value: number, effects: QuietEffects): QuietPosition =>
  new QuietPosition(parent.local.next(value), parent.buffer, effects, parent, value);
