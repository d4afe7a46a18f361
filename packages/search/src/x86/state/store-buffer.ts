import { StoreStrength } from '@afterimage/models';
import { addCell, Footprint, include } from '@afterimage/core';
import { addNode, type LocalContext, type LocalNode, NodeKind } from './locals.js';

/** A loop that stores for ever without a locked event fills its buffer. These bounds make that search end. */
const MAX_REPEATS = 6;
const MAX_ENTRIES = 1024;

const FIRST: readonly number[] = [0];

export const BUFFER_CUT = 'a loop keeps adding to a store buffer without an mfence or an atomic update';

export class StoreBuffer {
  appended: Map<LocalNode, StoreBuffer | null> | undefined = undefined;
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
    return this.entries.flatMap((entry) =>
      entry.parts ? partsAt(entry, cell) : isStoreTo(entry, cell) ? [entry] : [],
    );
  }

  /** The mask of all bytes of a cell that it has stores to. */
  bytesOf(cell: number): number {
    let mask = 0;
    for (const entry of this.entries)
      if (entry.parts) for (const part of partsAt(entry, cell)) mask |= part.mask;
      else if (isStoreTo(entry, cell)) mask |= entry.mask;
    return mask;
  }

  /** The last store to a cell. */
  latest(cell: number): LocalNode | undefined {
    for (let index = this.entries.length - 1; index >= 0; index--) {
      const entry = this.entries[index];
      if (isStoreTo(entry, cell)) return entry;
      const part = entry.parts && partsAt(entry, cell).at(-1);
      if (part) return part;
    }
    return undefined;
  }
}

const isStoreTo = (entry: LocalNode, cell: number): boolean => entry.cell === cell && entry.kind === NodeKind.Store;

const partsAt = ({ parts = [] }: LocalNode, cell: number): readonly LocalNode[] =>
  partsBy(parts, 'cell').get(cell) ?? [];

const withStrongPart = new WeakMap<LocalNode, boolean>();

function hasStrongPart(bulk: LocalNode): boolean {
  if (!withStrongPart.has(bulk))
    withStrongPart.set(
      bulk,
      bulk.parts!.some(({ strength }) => strength === StoreStrength.Strong),
    );
  return withStrongPart.get(bulk)!;
}

type SortedParts = ReadonlyMap<number, readonly LocalNode[]>;

const sortedParts = {
  cell: new WeakMap<readonly LocalNode[], SortedParts>(),
  group: new WeakMap<readonly LocalNode[], SortedParts>(),
};

export function partsBy(parts: readonly LocalNode[], field: 'cell' | 'group'): SortedParts {
  const known = sortedParts[field].get(parts);
  if (known) return known;
  const sorted = new Map<number, LocalNode[]>();
  for (const part of parts) if (sorted.get(part[field])?.push(part) === undefined) sorted.set(part[field], [part]);
  sortedParts[field].set(parts, sorted);
  return sorted;
}

const refuses = ({ entries }: StoreBuffer, entry: LocalNode): boolean =>
  entries.length >= MAX_ENTRIES ||
  entries.filter((each) => each === entry || each === entry.frozenCopy).length >= MAX_REPEATS;

/** Interns store buffers, and caches each step between them. */
export class BufferTable {
  readonly all: StoreBuffer[] = [];
  readonly empty: StoreBuffer;
  private readonly byKey = new Map<string, StoreBuffer>();
  private readonly bulks = new Map<string, LocalNode>();

  constructor(private readonly context: LocalContext) {
    this.empty = this.intern([]);
  }

  /** null if a bound refuses the entry. */
  append(buffer: StoreBuffer, entry: LocalNode): StoreBuffer | null {
    if (buffer === this.empty) return this.holding(entry);
    let next = (buffer.appended ??= new Map<LocalNode, StoreBuffer | null>()).get(entry);
    if (next === undefined)
      buffer.appended.set(entry, (next = refuses(buffer, entry) ? null : this.intern([...buffer.entries, entry])));
    return next;
  }

  remove(buffer: StoreBuffer, position: number): StoreBuffer {
    return (buffer.removed[position] ??= this.intern(buffer.entries.toSpliced(position, 1)));
  }

  /** Lets some stores of a bulk go ahead of the others. */
  split(buffer: StoreBuffer, position: number, first: readonly LocalNode[]): StoreBuffer {
    const { parts, local } = buffer.entries[position];
    const entryOf = (stores: readonly LocalNode[]): LocalNode => {
      if (stores.length === 1) return stores[0];
      const key = stores.map(({ id }) => id).join();
      if (!this.bulks.has(key))
        this.bulks.set(key, Object.assign(addNode(this.context, NodeKind.Bulk, local), { parts: stores }));
      return this.bulks.get(key)!;
    };
    const chosen = new Set(first);
    const rest = parts!.filter((part) => !chosen.has(part));
    return this.intern(
      buffer.entries.toSpliced(position, 1, ...[first, rest].filter(({ length }) => length > 0).map(entryOf)),
    );
  }

  freeze(buffer: StoreBuffer, position: number): StoreBuffer {
    const entry = buffer.entries[position];
    if (entry.frozenCopy === undefined) {
      const copy = addNode(this.context, entry.kind, entry.local);
      entry.frozenCopy = Object.assign(copy, entry, { id: copy.id, frozen: true, soleBuffer: -1 });
    }
    return this.intern(buffer.entries.with(position, entry.frozenCopy));
  }

  intern(entries: readonly LocalNode[]): StoreBuffer {
    if (entries.length === 1) return this.holding(entries[0]);
    const key = entries.map((entry) => entry.id).join();
    let buffer = this.byKey.get(key);
    if (buffer === undefined) {
      const ready = entries.flatMap((entry, position) =>
        !entry.frozen && this.mayPass(entries, position, entry) ? [position] : [],
      );
      this.byKey.set(key, (buffer = this.add(entries, ready)));
    }
    return buffer;
  }

  holding(entry: LocalNode): StoreBuffer {
    if (entry.soleBuffer < 0) entry.soleBuffer = this.add([entry], entry.frozen ? [] : FIRST).id;
    return this.all[entry.soleBuffer];
  }

  private add(entries: readonly LocalNode[], ready: readonly number[]): StoreBuffer {
    return this.all[this.all.push(new StoreBuffer(this.all.length, entries, ready, this.context)) - 1];
  }

  /** Whether `entry`, or some store of a bulk, may leave before the first `count` entries. */
  mayPass(entries: readonly LocalNode[], count: number, entry: LocalNode): boolean {
    if (entry.parts) return entry.parts.some((part) => this.mayPass(entries, count, part));
    for (let index = 0; index < count; index++)
      if (holdsBack(entries[index], entry, this.context.rules.fifo)) return false;
    return true;
  }
}

function footprintOf(entries: readonly LocalNode[], { program, pointers }: LocalContext): Footprint {
  const { cells, lines, options } = program;
  const footprint = new Footprint(cells.length);
  const live = entries.flatMap((entry) => (entry.frozen ? [] : (entry.parts ?? [entry])));
  for (const { kind, cell, line, write } of live) {
    footprint.notable ||= kind === NodeKind.Marker;
    if (cell < 0) continue;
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
function holdsBack(earlier: LocalNode, later: LocalNode, fifo: boolean): boolean {
  // Stores that may pass each other stay in order only within a cell.
  if (earlier.parts && !fifo && later.strength === StoreStrength.Weak && later.kind === NodeKind.Store)
    return hasStrongPart(earlier) || partsAt(earlier, later.cell).length > 0;
  if (earlier.parts) return earlier.parts.some((part) => holdsBack(part, later, fifo));
  if (later.kind === NodeKind.StoreFence || later.kind === NodeKind.StrongFlush || earlier.kind === NodeKind.StoreFence)
    return true;
  if (later.kind === NodeKind.WeakFlush) return earlier.line === later.line;
  if (fifo || earlier.kind === NodeKind.StrongFlush || later.strength === StoreStrength.Strong) return true;
  if (earlier.kind === NodeKind.WeakFlush) return false;
  if (earlier.strength === StoreStrength.Strong || earlier.cell === later.cell) return true;
  return earlier.strength === StoreStrength.WriteBack && later.strength === StoreStrength.WriteBack;
}
