import { type Budget, WHOLE_CELL } from '@afterimage/core';
import type { LocalNode } from '../../state/locals.js';
import { TupleTable } from '../../state/packed.js';

export const enum SharedAccessKind {
  Read,
  Flush,
  Write,
}

export interface SharedAccess {
  id: number;
  kind: SharedAccessKind;
  cell: number;
  group: number;
  line: number;
  /** See `LocalNode.contested`. */
  contested: number;
  /** What a write leaves in the cell, if that is one known value. */
  value: number | undefined;
}

export const MAX_ACCESSES = 2048;
export const MAX_WORDS = MAX_ACCESSES / 32;

const BLOCK = 4;
const EMPTY = 0;
const NONE: readonly SharedAccess[] = [];

/** Numbers the distinct accesses of a search, and interns sets of them, which it takes and gives as bits. */
export class AccessSets {
  /** How many words the sets have so far. */
  words = BLOCK;
  private count = 0;
  private readonly reads = new Map<number, SharedAccess>();
  private readonly flushes = new Map<number, SharedAccess>();
  /** By cell and bytes, then by value. */
  private readonly writes = new Map<number, Map<number | undefined, SharedAccess>>();
  private readonly byLine = new Map<number, SharedAccess[]>();
  /** A set is its first block of words, and the set of the rest. */
  private readonly sets: TupleTable;
  private readonly key = new Int32Array(BLOCK + 1);

  constructor(budget: Budget) {
    this.sets = new TupleTable(BLOCK + 1, budget);
    this.sets.intern(this.key, 0);
  }

  /** Its `id` may be too high for a set. */
  of(kind: SharedAccessKind, node: LocalNode, value?: number): SharedAccess {
    const { cell, line } = node;
    if (kind === SharedAccessKind.Read) return this.reads.get(cell) ?? this.add(this.reads, cell, kind, node, value);
    if (kind === SharedAccessKind.Flush)
      return this.flushes.get(line) ?? this.add(this.flushes, line, kind, node, value);
    const place = cell * (WHOLE_CELL + 1) + node.contested;
    const byValue = this.writes.get(place) ?? this.writes.set(place, new Map()).get(place)!;
    return byValue.get(value) ?? this.add(byValue, value, kind, node, value);
  }

  onLine(line: number): readonly SharedAccess[] {
    return this.byLine.get(line) ?? NONE;
  }

  intern(bits: Int32Array, from: number): number {
    const { key } = this;
    let set = EMPTY;
    for (let block = from + this.words - BLOCK; block >= from; block -= BLOCK) {
      let any = (key[BLOCK] = set);
      for (let word = 0; word < BLOCK; word++) any |= key[word] = bits[block + word];
      if (any !== 0) set = this.sets.intern(key, 0);
    }
    return set;
  }

  addTo(bits: Int32Array, from: number, set: number): void {
    const { data } = this.sets;
    for (let rest = set, block = from; rest !== EMPTY; rest = data[rest * (BLOCK + 1) + BLOCK], block += BLOCK)
      for (let word = 0; word < BLOCK; word++) bits[block + word] |= data[rest * (BLOCK + 1) + word];
  }

  has(set: number, { id }: SharedAccess): boolean {
    const { data } = this.sets;
    let rest = set;
    let word = id >> 5;
    for (; word >= BLOCK; word -= BLOCK) rest = data[rest * (BLOCK + 1) + BLOCK];
    return (data[rest * (BLOCK + 1) + word] & (1 << id)) !== 0;
  }

  private add<Key>(
    known: Map<Key, SharedAccess>,
    key: Key,
    kind: SharedAccessKind,
    node: LocalNode,
    value?: number,
  ): SharedAccess {
    const { cell, group, line, contested } = node;
    const access = { id: this.count++, kind, cell, group, line, contested, value };
    if (this.count > 32 * this.words && this.words < MAX_WORDS) this.words += BLOCK;
    if (this.byLine.get(line)?.push(access) === undefined) this.byLine.set(line, [access]);
    known.set(key, access);
    return access;
  }
}
