import {
  type Action,
  hasFeature,
  type Interpreter,
  type Layout,
  type Local,
  localKey,
  type Program,
} from '@afterimage/core';
import { StoreStrength, storeStrengthOf } from '@afterimage/models';
import { type batchesIn, takenBy } from './bulk.js';
import type { Footprint } from './footprint.js';
import type { Futures } from './future.js';
import type { GroupTable } from './groups.js';
import type { Pointers } from './pointers.js';
import type { Rules } from './rules.js';
import type { StoreBuffer } from './store-buffer.js';

/** What a thread does next. Those up to `Marker` go through the store buffer. */
export const enum Kind {
  Store,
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
  Stopped,
  End,
}

export interface Write {
  value: number;
  /** See `GroupTable.writeId`. */
  id: number;
}

/** A thread's local state, with its action decoded and its transitions cached. It also serves as a buffer entry. */
export class LocalNode {
  cell = -1;
  group = -1;
  slot = 0;
  line = -1;
  write: Write | undefined = undefined;
  strength = StoreStrength.WriteBack;
  /** The write is durable as soon as it is visible. */
  durable = false;
  /** A load that waits for an empty buffer. */
  uncached = false;
  /** A pick or a store of a batch (see `batchesIn`), and a store that is not the first of its batch. */
  batched = false;
  joinsBatch = false;
  /** An entry that never leaves its buffer. */
  frozen = false;
  frozenTwin: LocalNode | undefined = undefined;
  /** The buffer that holds just this entry. */
  alone: StoreBuffer | undefined = undefined;
  footprint: Footprint | undefined = undefined;
  /** A value on which its load or update has been seen to change nothing. */
  waitsWhile: number | null = null;
  private lastValue = 0;
  private lastNext: LocalNode | undefined = undefined;
  private nexts: Map<number, LocalNode> | undefined = undefined;
  private writes: Map<number, Write | null> | undefined = undefined;

  constructor(
    readonly id: number,
    readonly kind: Kind,
    readonly local: Local,
    private readonly table: LocalTable | undefined,
  ) {}

  /** The state after the action, which read or chose `value`. */
  next(value: number): LocalNode {
    if (this.lastNext !== undefined) {
      if (value === this.lastValue) return this.lastNext;
      this.nexts ??= new Map([[this.lastValue, this.lastNext]]);
    }
    let next = this.nexts?.get(value);
    if (next === undefined) {
      next = this.table!.after(this.local, value);
      this.nexts?.set(value, next);
    }
    this.lastValue = value;
    return (this.lastNext = next);
  }

  /** What an update writes over `old`; null if it fails. */
  writeOver(old: number): Write | null {
    let write = (this.writes ??= new Map()).get(old);
    if (write === undefined) {
      const value = (this.local.action as Action & { kind: 'update' }).written(old);
      this.writes.set(old, (write = value === undefined ? null : this.table!.writeOf(this, value)));
    }
    return write;
  }

  /** What the thread may do from here on, this action included. */
  get future(): Footprint {
    return (this.footprint ??= this.table!.futures.of(this.local));
  }
}

/** What all `LocalTable`s of a search share. */
export interface LocalContext {
  program: Program;
  rules: Rules;
  layout: Layout;
  groups: GroupTable;
  pointers: Pointers;
  locals: LocalNode[];
}

/** Interns the local states of one piece of code. */
export class LocalTable {
  private readonly nodes = new Map<string, LocalNode>();
  private first: LocalNode | undefined;

  constructor(
    private readonly context: LocalContext,
    readonly interpreter: Interpreter,
    readonly futures: Futures,
    private readonly batches: ReturnType<typeof batchesIn>,
  ) {}

  get start(): LocalNode {
    return (this.first ??= this.intern(this.interpreter.start()));
  }

  after(local: Local, value: number): LocalNode {
    return this.intern(this.interpreter.resume(local, value));
  }

  writeOf(node: LocalNode, value: number): Write {
    return { value, id: this.context.groups.writeId(node.slot, value, node.durable) };
  }

  private intern(local: Local): LocalNode {
    const key = localKey(local);
    let node = this.nodes.get(key);
    if (node === undefined) {
      node = new LocalNode(this.context.locals.length, kindOf(local.action), local, this);
      this.context.locals.push(node);
      this.nodes.set(key, node);
      this.decode(node, local.action);
      const batch = this.batches.get(local.pc);
      node.batched = batch !== undefined;
      node.joinsBatch = batch !== undefined && node.kind === Kind.Store && takenBy(batch, local).length > 1;
    }
    return node;
  }

  private decode(node: LocalNode, action: Action): void {
    if (!('cell' in action)) return;
    const { program, layout, rules } = this.context;
    const { cell } = action;
    const type = rules.typeOf(cell);
    node.cell = cell;
    node.group = layout.groupOf[cell];
    node.slot = layout.slotOf[cell];
    node.line = program.cells[cell].line;
    node.uncached = type === 'wc' || type === 'uc';
    node.strength = storeStrengthOf(
      type,
      action.kind === 'store' && action.nonTemporal && hasFeature(program.model, 'memory-types'),
    );
    node.durable = program.options.eadr || node.strength !== StoreStrength.WriteBack;
    if (action.kind === 'store') node.write = this.writeOf(node, action.value);
  }
}

const KINDS: Partial<Record<Action['kind'], Kind>> = {
  store: Kind.Store,
  sfence: Kind.StoreFence,
  return: Kind.Marker,
  load: Kind.Load,
  update: Kind.Update,
  mfence: Kind.MemoryFence,
  choose: Kind.Choose,
  durable: Kind.Point,
  gap: Kind.Point,
  call: Kind.Call,
  stop: Kind.Stop,
  spin: Kind.Spin,
  end: Kind.End,
};

function kindOf(action: Action): Kind {
  const kind = action.kind === 'flush' ? (action.strong ? Kind.StrongFlush : Kind.WeakFlush) : KINDS[action.kind];
  if (kind === undefined) throw new Error(`No x86 model has '${action.kind}'.`);
  return kind;
}
