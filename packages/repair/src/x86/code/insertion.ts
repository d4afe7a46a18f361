import type { BarrierKind, InsertedBarrier } from '@afterimage/core';

export const COSTS: Record<BarrierKind, number> = { flushopt: 1, sfence: 2, flush: 4, mfence: 5 };

export const isFlush = (kind: BarrierKind): boolean => kind === 'flush' || kind === 'flushopt';

/** What a flush at one gap may name. */
export interface FlushPlace {
  readonly text: string;
  /** Set if it is one cell by its own name. Otherwise each pass of the gap works the address out anew. */
  readonly cell?: number;
  /** The most lines that it covers. Where only runs can tell, it grows as they do. */
  readonly size: number;
  /** It is in the words of an access, so it carries over to other constants. */
  readonly general: boolean;
  /** The statement before the gap may store to it, and the next one does not go on with its line. */
  readonly justStored: boolean;
}

/**
 * Within a gap, no order does more than: `sfence`, flushes, a fence, weak flushes. The outer two keep a weak flush from
 * overtaking stores to other lines, which only another thread can notice.
 */
export const TURN = { leadingFence: 0, flush: 1, fence: 2, trailingFlush: 3 };

export const TURN_COUNT = 4;

/** One instruction that a repair may add. Each is made once, so they compare by identity. */
export class Insertion {
  constructor(
    readonly kind: BarrierKind,
    readonly gap: number,
    readonly turn: number,
    readonly place?: FlushPlace,
    /** Breaks ties between equal costs: lower is what an engineer would write. Its fraction is just the position. */
    readonly rank = 0,
  ) {}

  get cost(): number {
    return COSTS[this.kind] * (this.place?.size ?? 1);
  }
}

/** Other things being equal, a fence stands with the flush that it waits for. */
export const rankAmong = ({ kind, gap, rank }: Insertion, others: readonly Insertion[]): number =>
  !isFlush(kind) && others.some((other) => other.gap === gap && isFlush(other.kind)) ? Math.floor(rank) : rank;

export const isGeneral = ({ place }: Insertion): boolean => place?.general ?? true;

/** By gap, and within a gap in the order in which they are written. */
export const inProgramOrder = (insertions: readonly Insertion[]): Insertion[] =>
  insertions.toSorted((a, b) => a.gap - b.gap || a.turn - b.turn || a.rank - b.rank);

export const asBarriers = (insertions: readonly Insertion[]): InsertedBarrier[] =>
  inProgramOrder(insertions).map(({ kind, gap, place }) => ({ kind, gap, place: place?.text, size: place?.size }));

/** Above the origins of any source. */
const FIRST_INSERTED_ORIGIN = 2 ** 24;

export const insertedOrigin = (insertions: readonly Insertion[], insertion: Insertion): number =>
  FIRST_INSERTED_ORIGIN + insertions.indexOf(insertion);

export const insertionWithOrigin = (insertions: readonly Insertion[], origin: number): Insertion | undefined =>
  insertions[origin - FIRST_INSERTED_ORIGIN];

export const isInserted = (origin: number): boolean => origin >= FIRST_INSERTED_ORIGIN;
