import { StoreStrength } from '@afterimage/models';
import { addCell, Footprint, include } from '@afterimage/core';
import { NodeKind, type LocalContext, LocalNode } from './locals.js';

/** A loop that stores for ever without a locked event fills its buffer. These bounds make that search end. */
const MAX_REPEATS = 6;
const MAX_ENTRIES = 1024;

export const BUFFER_CUT = 'a loop keeps adding to a store buffer without an mfence or an atomic update';

export class StoreBuffer {
  readonly appended = new Map<LocalNode, StoreBuffer | null>();
  readonly removed: (StoreBuffer | undefined)[];
  private knownFootprint: Footprint | undefined = undefined;

  constructor(
    readonly id: number,
    readonly entries: readonly LocalNode[],
    /** The positions of the entries that may leave. */
    readonly ready: readonly number[],
    private readonly context: LocalContext,
  ) {
    this.removed = entries.map(() => undefined);
  }

  /** It is notable if it holds a marker. */
  get footprint(): Footprint {
    return (this.knownFootprint ??= footprintOf(this.entries, this.context));
  }

  storesTo(cell: number): LocalNode[] {
    return this.entries.filter((entry) => entry.cell === cell && entry.kind === NodeKind.Store);
  }

  /** The mask of all bytes of a cell that it has stores to. */
  bytesOf(cell: number): number {
    return this.storesTo(cell).reduce((mask, store) => mask | store.mask, 0);
  }

  /** The last store to a cell. */
  latest(cell: number): LocalNode | undefined {
    for (let index = this.entries.length - 1; index >= 0; index--) {
      const entry = this.entries[index];
      if (entry.cell === cell && entry.kind === NodeKind.Store) return entry;
    }
    return undefined;
  }
}

/** Interns store buffers, and caches each step between them. */
export class BufferTable {
  readonly all: StoreBuffer[] = [];
  readonly empty: StoreBuffer;
  private readonly byKey = new Map<string, StoreBuffer>();

  constructor(private readonly context: LocalContext) {
    this.empty = this.intern([]);
  }

  /** null if a bound refuses the entry. */
  append(buffer: StoreBuffer, entry: LocalNode): StoreBuffer | null {
    if (buffer === this.empty) return (entry.alone ??= this.intern([entry]));
    let next = buffer.appended.get(entry);
    if (next === undefined) {
      const repeats = buffer.entries.filter((each) => each === entry || each === entry.frozenCopy).length;
      const full = repeats >= MAX_REPEATS || buffer.entries.length >= MAX_ENTRIES;
      buffer.appended.set(entry, (next = full ? null : this.intern([...buffer.entries, entry])));
    }
    return next;
  }

  remove(buffer: StoreBuffer, position: number): StoreBuffer {
    return (buffer.removed[position] ??= this.intern(buffer.entries.toSpliced(position, 1)));
  }

  freeze(buffer: StoreBuffer, position: number): StoreBuffer {
    const entry = buffer.entries[position];
    if (entry.frozenCopy === undefined) {
      const id = this.context.locals.length;
      const copy = new LocalNode(id, entry.kind, entry.local, undefined);
      entry.frozenCopy = Object.assign(copy, entry, { id, frozen: true, alone: undefined });
      this.context.locals.push(copy);
    }
    return this.intern(buffer.entries.with(position, entry.frozenCopy));
  }

  intern(entries: readonly LocalNode[]): StoreBuffer {
    const key = entries.map((entry) => entry.id).join();
    let buffer = this.byKey.get(key);
    if (buffer === undefined) {
      let firstBatch = 1;
      while (entries[firstBatch]?.joinsBatch) firstBatch++;
      const ready = entries.flatMap((entry, position) =>
        !entry.frozen && (position < firstBatch || this.mayPass(entries, position, entry)) ? [position] : [],
      );
      this.byKey.set(key, (buffer = new StoreBuffer(this.all.length, entries, ready, this.context)));
      this.all.push(buffer);
    }
    return buffer;
  }

  /** Whether `entry` may leave before the first `count` entries. */
  mayPass(entries: readonly LocalNode[], count: number, entry: LocalNode): boolean {
    for (let index = 0; index < count; index++)
      if (holdsBack(entries[index], entry, this.context.rules.fifo)) return false;
    return true;
  }
}

function footprintOf(entries: readonly LocalNode[], { program, pointers }: LocalContext): Footprint {
  const { cells, lines, options } = program;
  const footprint = new Footprint(cells.length);
  for (const { kind, cell, line, frozen, write } of entries) {
    footprint.notable ||= kind === NodeKind.Marker;
    if (cell < 0 || frozen) continue;
    if (kind === NodeKind.Store) addCell(footprint.writes, cell);
    if (kind !== NodeKind.Store || options.orderedLines)
      for (const each of lines[line]) addCell(footprint.orders, each);
    if (write && pointers.familyOf[cell] >= 0)
      for (const each of pointers.targetsOf(pointers.familyOf[cell], write.value)) addCell(footprint.exposes, each);
  }
  include(footprint.exposes, footprint.writes);
  include(footprint.exposes, footprint.orders);
  return footprint;
}

/** Preserved program order. It keeps a few more pairs with a weak flush, which can leave first in any case. */
export function holdsBack(earlier: LocalNode, later: LocalNode, fifo: boolean): boolean {
  if (later.kind === NodeKind.StoreFence || later.kind === NodeKind.StrongFlush || earlier.kind === NodeKind.StoreFence)
    return true;
  if (later.kind === NodeKind.WeakFlush) return earlier.line === later.line;
  if (fifo || earlier.kind === NodeKind.StrongFlush || later.strength === StoreStrength.Strong) return true;
  if (earlier.kind === NodeKind.WeakFlush) return false;
  if (earlier.strength === StoreStrength.Strong || earlier.cell === later.cell) return true;
  return earlier.strength === StoreStrength.WriteBack && later.strength === StoreStrength.WriteBack;
}
