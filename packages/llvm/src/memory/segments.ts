/**
 * The upper half of an address says what it points into. Each thread of each run has arenas of its own, so addresses do
 * not depend on the schedule. All lie below 2^47, which leaves programs the top bits for tags.
 */
export const enum Segment {
  /** Under `relocate`, the run is added to these two. */
  Code = 0x100,
  Globals = 0x200,
  Regions = 0x300,
  /** Values that the runtime library has made immutable. */
  Constants = 0x400,
  Stack = 0x1000,
  Heap = 0x2000,
  PersistentHeap = 0x3000,
  ThreadLocals = 0x4000,
  Files = 0x5000,
  End = 0x8000,
}

export const SEGMENT_SIZE = 2 ** 32;
export const LINE_SIZE = 64;
export const MAX_THREADS = 127;
export const FUNCTION_SPACING = 16;

/** What is added to `Stack`, `Heap`, `PersistentHeap` and `ThreadLocals`. */
export const arenaOf = (run: number, thread: number): number => (run << 7) | thread;
export const runOfArena = (segment: number): number => (segment >> 7) & 31;

/** Exact for every valid address. */
export const addressOf = (low: number, high: number): number => (high >>> 0) * SEGMENT_SIZE + (low >>> 0);
export const segmentOf = (address: number): number => Math.floor(address / SEGMENT_SIZE);

/** The gap on each side of a block: wider for a larger one, whose indices go further astray. */
export const redZoneOf = (size: number): number => LINE_SIZE * Math.min(4 + Math.ceil(size / 16), 1024);
