import type { Action, BarrierKind, Lowered, Program } from '@afterimage/core';
import type { FlushPlace, Insertion } from './insertion.js';

/** All that repair knows of a program's code. Every edit here is one of the `Program`, and needs no text. */
export interface EditableCode extends Lowered {
  /** An edit of the text may change more than its edit here does, so nothing can be proved about all of them. */
  readonly isApproximate?: boolean;
  /** What a flush at a gap may name. Of the places with a fixed address, only those on `lines` need be listed. */
  placesAt(gap: number, lines: readonly number[]): FlushPlace[];
  /** A guess at how often a gap is passed, from the loops and branches around it. */
  frequencyOf(gap: number): number;
  /** The flushes and fences of the source, in its order. May search, and lets `LimitReached` through. */
  writtenBarriers(): WrittenBarrier[];

  with(insertions: readonly Insertion[]): Program;
  without(barriers: readonly WrittenBarrier[]): EditableCode;
  /** In place of `barriers[k]` there is the gap `program.gapCount + k`, whose one place is what it would flush. */
  withGapsFor(barriers: readonly WrittenBarrier[]): EditableCode;
  /** Thread `t` passes the gap `program.gapCount + t` on every way to its end. */
  withEndGaps(): Program;
  /** The bulk store at an origin goes through its elements in order. Undefined if there is none. */
  withBulkOrder?(origin: number, order: 'ascending' | 'descending'): Program | undefined;

  /** Runs a thread, counted as in `allThreads`, after so many crashes. */
  start(thread: number, crashes: number, options: { pausesAtGaps: boolean }): PausedThread;
}

/** A thread at its next action, which may be a `gap`, `call` or `return`, or a claim of durability. */
export interface PausedThread {
  readonly action: Action;
  resume(value?: number): PausedThread;
  /** At a gap: the lines that a flush covers. None if its address is out of bounds, which a search will report. */
  linesOf(place: FlushPlace): readonly number[];
  /** At a claim of durability: whether an NVM state breaks it. */
  isBrokenBy(read: (cell: number) => number): boolean;
}

/** A flush or a fence of the source. A `persist` is two of them. */
export interface WrittenBarrier {
  statement: number;
  kind: BarrierKind;
  /** The most lines that it covers; 1 for a fence. */
  size: number;
  runByThreads: boolean;
  runByRecovery: boolean;
  /** Working out its address does more than load, so it cannot go unnoticed. */
  hasSideEffects: boolean;
}
