/** How a front end writes repairs into its own syntax. */
import type { Action, CellWrite } from './action.js';
import type { MemoryOrder } from './instruction.js';
import type { ModelName } from './model.js';
import type { GapScope } from './source-info.js';
import type { Span, TextEdit } from './source.js';

/** A flush or a fence. */
export type BarrierKind = 'flushopt' | 'flush' | 'sfence' | 'mfence';

export interface InsertedBarrier {
  kind: BarrierKind;
  gap: number;
  /** What a flush names. */
  place?: string;
  /** The most lines that it covers. */
  size?: number;
}

export interface Notation {
  /** The barriers of one gap, as a title shows them. */
  spell(barriers: readonly InsertedBarrier[]): string;
  /** Where a gap is, if its line alone does not say: `in P1`. */
  columnOf?(gap: number): string;
  /** Within a gap, they are written in the order given. */
  insert(barriers: readonly InsertedBarrier[]): TextEdit[];
  /** What a statement is, if it is nothing but a flush, a fence or both. */
  barriersOf(statement: number): readonly BarrierKind[];
  /** Turns such statements into one barrier of the given kind, or removes them. */
  replace(changes: readonly { statement: number; kind?: BarrierKind }[]): TextEdit[];
  /** Whether `replace` can write a weaker kind in place of a statement. By default it can. */
  canWeaken?(statement: number): boolean;
  /** How a flush names one cell, unless that name is hidden. A `general` name is right whatever the constants are. */
  nameOf?(cell: number, scope: GapScope): { text: string; general: boolean } | undefined;
  /** The place of a store that may go to several cells, `cell` among them, as the source has it. */
  placeStoredAt?(origin: number, cell: number): string | undefined;
  /** Whether an `allow` only asks if its outcome can happen, so that fences against races may take it away. */
  isQuestion?(property: number): boolean;
  orders?: OrderNotation;
  /** For an `Executable`. */
  interpreted?: InterpretedNotation;
  declareModel?(name: ModelName): TextEdit[];
}

/** An access or a fence of the source, or a new fence, with the order that it is to have. */
export type OrderedSite = { order: MemoryOrder } & (
  { kind: 'load' | 'store' | 'update' | 'fence'; span: Span } | { kind: 'gap'; gap: number }
);

export interface OrderNotation {
  /** Whether the access or fence at an origin can be given another order. */
  takesOrder(origin: number): boolean;
  spellFence(order: MemoryOrder): string;
  write(sites: readonly OrderedSite[]): TextEdit[];
}

/** What repair and advice need to know of a program that its front end runs itself. */
export interface InterpretedNotation {
  /** The compiler may have dropped or moved accesses, and an edit may bring them back. */
  readonly isOptimized: boolean;
  /** Whether to report `not-robust` and `unflushed`. By default, only if no assertion runs after a crash. */
  readonly robust?: boolean;
  /** The gaps before the assertions of all functions that have run. */
  readonly assertionGaps: ReadonlySet<number>;
  placesAt(gap: number): readonly AccessedPlace[];
  nestingOf(gap: number): { loops: number; branches: number };
  /** Whether a flush or a fence does more than a search can see: its arguments have effects, or the set-up runs it. */
  mustStay(statement: number): boolean;
  /** How a statement that was meant to flush a store has missed it, if it is one. */
  mistakeOf(statement: number, storeOrigin: number): FlushMistake | undefined;
  /** What the program calls some bytes of a cell. */
  nameOfBytes(cell: number, mask?: number): string;
  /** `name = value`, for each field in those bytes. */
  contentsText(bytes: CellWrite): string;
}

/** What a flush at a gap may name: a place that the code has just accessed. */
export interface AccessedPlace {
  text: string;
  /** The gap before the statement that accesses it. */
  since?: number;
  justStored: boolean;
  isLoaded: boolean;
  /** What the flush covers after one more action. That is `known` unless the action is an access to the place. */
  cover(action: Action, known: FlushedLines | undefined): FlushedLines | undefined;
}

export interface FlushedLines {
  /** Those that have cells. */
  lines: readonly number[];
  /** How many there are in all. */
  size: number;
}

export interface FlushMistake {
  /** `pointer`: it flushes the pointer that the store went through. `short`: it ends before the stored bytes. */
  kind: 'pointer' | 'short';
  named: string;
}
