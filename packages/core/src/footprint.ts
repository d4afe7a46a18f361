import { WHOLE_CELL } from './action.js';

/** Sets of cells as bit masks. */
export type CellMask = Int32Array;

export function maskOf(cellCount: number, cells: Iterable<number> = []): CellMask {
  const mask = new Int32Array((cellCount + 31) >> 5);
  for (const cell of cells) addCell(mask, cell);
  return mask;
}

export const hasCell = (mask: CellMask, cell: number): boolean => (mask[cell >> 5] & (1 << cell)) !== 0;

export function addCell(mask: CellMask, cell: number): void {
  mask[cell >> 5] |= 1 << cell;
}

export function overlap(a: CellMask, b: CellMask): boolean {
  for (let word = 0; word < a.length; word++) if ((a[word] & b[word]) !== 0) return true;
  return false;
}

/** Adds `source` to `target`, and tells whether that grew. */
export function include(target: CellMask, source: CellMask): boolean {
  let added = 0;
  for (let word = 0; word < target.length; word++) {
    added |= source[word] & ~target[word];
    target[word] |= source[word];
  }
  return added !== 0;
}

/** For the cells of a set that are in it with only some of their bytes, the mask of those. */
export type CellParts = ReadonlyMap<number, number>;

const NO_PARTS: CellParts = new Map();

/** The bytes of a cell that are in a set. */
export const bytesIn = (mask: CellMask, parts: CellParts, cell: number): number =>
  hasCell(mask, cell) ? (parts === NO_PARTS ? WHOLE_CELL : (parts.get(cell) ?? WHOLE_CELL)) : 0;

/** The parts of the union of two sets; the first's own if the second adds nothing to them. */
function unitedParts(mask: CellMask, parts: CellParts, otherMask: CellMask, otherParts: CellParts): CellParts {
  if (parts === otherParts && parts === NO_PARTS) return parts;
  const united = new Map<number, number>();
  for (const cell of [...parts.keys(), ...otherParts.keys()].sort((a, b) => a - b)) {
    const bytes = bytesIn(mask, parts, cell) | bytesIn(otherMask, otherParts, cell);
    if (bytes !== WHOLE_CELL) united.set(cell, bytes);
  }
  if (united.size === parts.size && [...united].every(([cell, bytes]) => parts.get(cell) === bytes)) return parts;
  return united.size === 0 ? NO_PARTS : united;
}

/** What some code, or a store buffer, may still do. */
export class Footprint {
  readonly reads: CellMask;
  readonly writes: CellMask;
  readParts = NO_PARTS;
  writtenParts = NO_PARTS;
  /** Cells whose stores must be ordered against it for the sake of persistence: by a flush, or by an ordered line. */
  readonly orders: CellMask;
  /** Cells that it may get at without loading a pointer to them, or store a pointer to. */
  readonly exposes: CellMask;
  /** It may reach a point whose NVM states are wanted, or begin or end a call of the spec. */
  notable = false;

  constructor(cellCount: number) {
    this.reads = maskOf(cellCount);
    this.writes = maskOf(cellCount);
    this.orders = maskOf(cellCount);
    this.exposes = maskOf(cellCount);
  }

  static everything(cellCount: number): Footprint {
    const footprint = new Footprint(cellCount);
    for (const mask of [footprint.reads, footprint.writes, footprint.orders, footprint.exposes]) mask.fill(-1);
    footprint.notable = true;
    return footprint;
  }

  /** Tells whether this grew. */
  include(other: Footprint): boolean {
    const { readParts, writtenParts } = this;
    this.readParts = unitedParts(this.reads, readParts, other.reads, other.readParts);
    this.writtenParts = unitedParts(this.writes, writtenParts, other.writes, other.writtenParts);
    const grew =
      +(this.readParts !== readParts || this.writtenParts !== writtenParts) |
      +include(this.reads, other.reads) |
      +include(this.writes, other.writes) |
      +include(this.orders, other.orders) |
      +include(this.exposes, other.exposes);
    if (this.notable || !other.notable) return grew !== 0;
    return (this.notable = true);
  }
}
