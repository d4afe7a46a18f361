import type { MemoryOrder } from '@afterimage/core';
import type { Point } from './point.js';

/** What an event does. An update is a read and then a write whose `rmw` is set. */
export interface Act {
  kind: 'read' | 'write' | 'fence' | 'choose';
  /** -1 for a fence or a `choose`. */
  cell: number;
  value: number;
  order: MemoryOrder;
  rmw: boolean;
  origin: number;
  /** Where the thread is after the action that the event belongs to. */
  next: Point;
}

/** Events name each other by their place in a list, in which `parent` always comes first. */
export interface Event {
  act: Act;
  thread: number;
  /** The event just before it in `po`, or `ROOT`. */
  parent: number;
  /** For a read, the write that it reads from (in an event structure: that justifies it), or `INITIAL`. */
  source: number;
}

export interface Execution {
  events: readonly Event[];
  /** For each cell that is written, its writes in modification order. */
  mo: readonly (readonly number[])[];
  /** Where each thread has stopped. */
  ends: readonly Point[];
}

/** The parent of a thread's first event. */
export const ROOT = -1;

/** A cell's initial write. It comes before everything, so no cycle passes through it and it needs no event. */
export const INITIAL = -1;

/** The undefined value of `weakestmo_llvm`. No 32-bit number equals it. */
export const UNDEF = 2 ** 32;

export const acquires = (order: MemoryOrder): boolean => order === 'acq' || order === 'acq_rel' || order === 'sc';

export const releases = (order: MemoryOrder): boolean => order === 'rel' || order === 'acq_rel' || order === 'sc';

/** The order of an update's read. */
export const acquiringHalf = (order: MemoryOrder): MemoryOrder =>
  order === 'sc' ? order : acquires(order) ? 'acq' : 'rlx';

/** The order of an update's write. */
export const releasingHalf = (order: MemoryOrder): MemoryOrder =>
  order === 'sc' ? order : releases(order) ? 'rel' : 'rlx';
