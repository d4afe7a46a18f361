import type { ValueFormat } from './value-format.js';

/** `null` is the undefined value of `weakestmo_llvm`. */
export type Value = number | null;

/** A value for every cell, volatile ones too; in a final state, then one for each observed local. */
export type Row = readonly Value[];

/** Cells whose values vary together: a single cell, or a line under `ordered_lines`. */
export interface Layout {
  groups: readonly (readonly number[])[];
  groupOf: readonly number[];
  /** A cell's position in its group. */
  slotOf: readonly number[];
}

/** The contents that one group may have, each with a value for each of its cells. Equal sets are one object. */
export interface Choices {
  id: number;
  contents: readonly (readonly number[])[];
}

/** All the states that take one of its choices for each group. */
export interface Box {
  layout: Layout;
  choices: readonly Choices[];
}

export type StateSet = Row | Box;

export const isBox = (states: StateSet): states is Box => 'layout' in states;

/** Which states to list. A point is given by the statements that it comes just after. */
export type StateQuery =
  | { kind: 'crash' }
  | { kind: 'final' }
  /** NVM once all threads have finished. */
  | { kind: 'finished' }
  /** Memory as recovery sees it at its end. */
  | { kind: 'recovered' }
  /** With `before`, the point just before them instead. */
  | { kind: 'point'; statements: number[]; before?: boolean };

export interface StateTable {
  status: 'complete' | 'incomplete';
  /** Why it is incomplete. */
  reason?: string;
  columns: string[];
  /** For each column, if any has one. */
  formats?: (ValueFormat | undefined)[];
  /** Exact, in decimal, however many rows are listed. */
  count: string;
  /** Sorted; with `badFirst`, those that break a property come before the rest. */
  states: Value[][];
  /** For each column, every value that it has in any state, listed or not. */
  values: Value[][];
  /** With `badFirst`: for each row, the properties that it breaks. */
  broken?: number[][];
}
