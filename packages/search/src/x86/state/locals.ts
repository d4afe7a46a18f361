import {
  type Action,
  type Budget,
  Footprint,
  hasFeature,
  type Instruction,
  type Layout,
  type Paused,
  type Program,
  type ThreadCode,
  WHOLE_CELL,
} from '@afterimage/core';
import { StoreStrength, storeStrengthOf } from '@afterimage/models';
import type { GroupTable, GroupWrite } from './groups.js';
import type { Pointers } from '../code/pointers.js';
import type { Rules } from '../rules.js';

/** What a thread does next. The predicates below rely on the order. */
export const enum NodeKind {
  Store,
  /** Stores that may leave the buffer in any order. */
  Bulk,
  WeakFlush,
  StrongFlush,
  StoreFence,
  /** The store to a fresh cell that ends a call, or stands for a point. */
  Marker,
  Load,
  Update,
  MemoryFence,
  Choose,
  Point,
  Call,
  /** It is about to stop for good. */
  Stop,
  Spin,
  End,
}

export const entersBuffer = (kind: NodeKind): boolean => kind <= NodeKind.Marker;

export const isFlushOrFence = (kind: NodeKind): boolean => kind >= NodeKind.WeakFlush && kind <= NodeKind.StoreFence;

export const isLocked = (kind: NodeKind): boolean => kind === NodeKind.Update || kind === NodeKind.MemoryFence;

/** The thread will never act again. */
export const isOver = (kind: NodeKind): boolean => kind >= NodeKind.Spin;

/** An instruction or an action that does nothing, and that a search pauses at only if its observer asks. */
export interface Annotation {
  kind: string;
  gap?: number;
  spec?: number;
}

export const annotationOf = (instruction: Instruction): Annotation => ({
  kind: instruction.op,
  gap: instruction.op === 'gap' ? instruction.gap : undefined,
  spec: 'spec' in instruction ? instruction.spec : undefined,
});

const ANNOTATIONS: ReadonlySet<Action['kind']> = new Set(['gap', 'loop', 'durable', 'persisted', 'call', 'return']);

/** A thread's local state, with its action decoded and its transitions cached. It also serves as a buffer entry. */
export class LocalNode {
  cell = -1;
  group = -1;
  slot = 0;
  line = -1;
  /** The bytes that a load or a store touches. */
  mask = WHOLE_CELL;
  /** The bytes that an access conflicts on. Only in volatile memory do stores to different bytes commute. */
  contested = WHOLE_CELL;
  write: GroupWrite | undefined = undefined;
  strength = StoreStrength.WriteBack;
  /** The write is durable as soon as it is visible. */
  durable = false;
  /** A locked event, or a load that bypasses the cache. */
  needsEmptyBuffer: boolean;
  /** See `Paused.alone`. */
  readonly alone: boolean;
  /** The stores of a bulk. */
  parts: readonly LocalNode[] | undefined = undefined;
  /** The state that it was first reached from. */
  parent: LocalNode | undefined = undefined;
  /** An entry that never leaves its buffer. */
  frozen = false;
  frozenCopy: LocalNode | undefined = undefined;
  /** The number of the buffer that holds just this entry, once there is one. */
  soleBuffer = -1;
  footprint: Footprint | undefined = undefined;
  /** For a load that waits until it can lead elsewhere: the plain load, and where it must not lead. */
  postponed: { load: LocalNode; avoided: LocalNode } | undefined = undefined;
  private postponements: Map<LocalNode, LocalNode> | undefined = undefined;
  private lastValue = 0;
  private lastNext: LocalNode | undefined = undefined;
  private nexts: Map<number, LocalNode> | undefined = undefined;
  private writes: Map<number, GroupWrite | null> | undefined = undefined;

  constructor(
    readonly id: number,
    readonly kind: NodeKind,
    readonly local: Paused,
    readonly table: LocalTable | undefined,
  ) {
    this.needsEmptyBuffer = isLocked(kind);
    this.alone = local.alone === true;
  }

  /** The state after the action, which read or chose `value`. */
  next(value: number): LocalNode {
    if (this.lastNext !== undefined) {
      if (value === this.lastValue) return this.lastNext;
      this.nexts ??= new Map([[this.lastValue, this.lastNext]]);
    }
    let next = this.nexts?.get(value);
    if (next === undefined) {
      next = this.resumed(value);
      this.nexts?.set(value, next);
    }
    this.lastValue = value;
    return (this.lastNext = next);
  }

  private resumed(value: number): LocalNode {
    if (this.postponed === undefined) return this.table!.intern(this.table!.code.resume(this.local, value), this);
    const { load, avoided } = this.postponed;
    const next = load.next(value);
    return next === avoided || next === load ? this : next;
  }

  /** The same load, which waits while it would lead where `value` does. */
  postponedPast(value: number): LocalNode {
    const avoided = this.next(value);
    let copy = (this.postponements ??= new Map()).get(avoided);
    if (copy === undefined) {
      this.postponements.set(avoided, (copy = this.table!.copyOf(this)));
      copy.postponed = { load: this, avoided };
    }
    return copy;
  }

  /** The states that `next` has given so far. */
  get successors(): Iterable<LocalNode> {
    return this.nexts?.values() ?? (this.lastNext ? [this.lastNext] : []);
  }

  /** Whether its load or update would change nothing, neither memory nor the thread, on reading `value`. */
  waitsOn(value: number): boolean {
    return !this.changes(value) && this.next(value) === this;
  }

  /** Whether it is an update that changes a cell with this value. */
  changes(old: number): boolean {
    return this.kind === NodeKind.Update && (this.writeOver(old)?.value ?? old) !== old;
  }

  /** What an update writes over `old`; null if it fails. */
  writeOver(old: number): GroupWrite | null {
    let write = (this.writes ??= new Map()).get(old);
    if (write === undefined) {
      const value = (this.local.action as Action & { kind: 'update' }).written(old);
      this.writes.set(old, (write = value === undefined ? null : this.table!.writeOf(this, value)));
    }
    return write;
  }

  /** What the thread may do from here on, this action included. */
  get future(): Footprint {
    return (this.footprint ??= this.table!.code.mayLater?.(this.local) ?? this.table!.ever);
  }
}

/** What all `LocalTable`s of a search share. */
export interface LocalContext {
  program: Program;
  budget: Budget;
  rules: Rules;
  layout: Layout;
  groups: GroupTable;
  pointers: Pointers;
  locals: LocalNode[];
  options: {
    pausesAt: (annotation: Annotation) => boolean;
    coverage: { threads?: Uint8Array };
    watchesRaces: boolean;
  };
}

/** Without a table, the node is only a buffer entry or a placeholder. */
export function addNode({ locals }: LocalContext, kind: NodeKind, local: Paused, table?: LocalTable): LocalNode {
  const node = new LocalNode(locals.length, kind, local, table);
  locals.push(node);
  return node;
}

/** Interns the local states of one piece of code. */
export class LocalTable {
  private readonly nodes = new Map<number | string, LocalNode>();
  private readonly starts: LocalNode[] = [];
  private everything: Footprint | undefined;

  constructor(
    private readonly context: LocalContext,
    readonly code: ThreadCode,
  ) {}

  start(crashes: number): LocalNode {
    return (this.starts[crashes] ??= this.intern(this.code.start(crashes)));
  }

  /** All that the code may ever do. */
  get ever(): Footprint {
    return this.code.mayLater
      ? this.start(0).future
      : (this.everything ??= Footprint.everything(this.context.program.cells.length));
  }

  writeOf(node: LocalNode, value: number): GroupWrite {
    return this.context.groups.write(node.slot, value, node.mask, node.durable);
  }

  intern(paused: Paused, parent?: LocalNode): LocalNode {
    const local = this.passAnnotations(paused);
    const key = this.code.keyOf(local);
    let node = this.nodes.get(key);
    if (node === undefined) {
      const { action } = local;
      node = addNode(this.context, kindOf(action), local, this);
      this.nodes.set(key, node);
      this.decode(node, action);
      node.parent = parent;
    }
    return node;
  }

  /** A node for the same local state that `intern` never gives. */
  copyOf(node: LocalNode): LocalNode {
    const copy = addNode(this.context, node.kind, node.local, this);
    this.decode(copy, node.local.action);
    copy.parent = node;
    return copy;
  }

  private passAnnotations(first: Paused): Paused {
    const { pausesAt, coverage } = this.context.options;
    const isIdle = (action: Action): boolean =>
      action.kind === 'stores' ? action.stores.length === 0 : ANNOTATIONS.has(action.kind) && !pausesAt(action);
    let local = first;
    for (; isIdle(local.action); local = this.code.resume(local, 0)) {
      this.context.budget.tick();
      if (local.action.kind === 'gap' && coverage.threads) coverage.threads[local.action.gap] = 1;
    }
    return local;
  }

  private decode(node: LocalNode, action: Action): void {
    if (action.kind === 'stores')
      node.parts = action.stores.map(({ cell, value, mask }) => {
        const { nonTemporal, origin } = action;
        const store: Action = { kind: 'store', cell, value, order: 'rlx', nonTemporal, origin };
        if (mask !== undefined) store.mask = mask;
        const part = addNode(this.context, NodeKind.Store, { action: store });
        this.decode(part, store);
        return part;
      });
    if (!('cell' in action)) return;
    const { program, layout, rules } = this.context;
    const { cell } = action;
    const type = rules.typeOf(cell);
    node.cell = cell;
    node.group = layout.groupOf[cell];
    node.slot = layout.slotOf[cell];
    node.line = program.cells[cell].line;
    node.needsEmptyBuffer ||= action.kind === 'load' && (type === 'wc' || type === 'uc');
    node.strength = storeStrengthOf(
      type,
      action.kind === 'store' && action.nonTemporal && hasFeature(program.model, 'memory-types'),
    );
    if (action.kind === 'load' || action.kind === 'store') node.mask = action.mask ?? WHOLE_CELL;
    if ('mask' in action && !program.cells[cell].persistent && !this.context.options.watchesRaces)
      node.contested = action.mask ?? WHOLE_CELL;
    node.durable =
      program.options.eadr || program.cells[cell].ghost === true || node.strength !== StoreStrength.WriteBack;
    if (action.kind === 'store') node.write = this.writeOf(node, action.value);
  }
}

const KINDS: Partial<Record<Action['kind'], NodeKind>> = {
  store: NodeKind.Store,
  stores: NodeKind.Bulk,
  sfence: NodeKind.StoreFence,
  return: NodeKind.Marker,
  load: NodeKind.Load,
  update: NodeKind.Update,
  mfence: NodeKind.MemoryFence,
  choose: NodeKind.Choose,
  durable: NodeKind.Point,
  persisted: NodeKind.Point,
  gap: NodeKind.Point,
  call: NodeKind.Call,
  stop: NodeKind.Stop,
  spin: NodeKind.Spin,
  end: NodeKind.End,
};

function kindOf(action: Action): NodeKind {
  const kind =
    action.kind === 'flush' ? (action.strong ? NodeKind.StrongFlush : NodeKind.WeakFlush) : KINDS[action.kind];
  if (kind === undefined) throw new Error(`No x86 model has '${action.kind}'.`);
  return kind;
}
