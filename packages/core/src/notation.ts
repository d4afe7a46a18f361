/** How a front end writes repairs into its own syntax. */
import type { MemoryOrder } from './instruction.js';
import type { ModelName } from './model.js';
import type { GapScope } from './source-info.js';
import type { Span, TextEdit } from './source.js';

export const BARRIER_KINDS = ['flushopt', 'flush', 'sfence', 'mfence'] as const;

/** A flush or a fence. */
export type BarrierKind = (typeof BARRIER_KINDS)[number];

export interface InsertedBarrier {
  kind: BarrierKind;
  gap: number;
  /** What a flush names. */
  place?: string;
}

export interface Notation {
  /** The barriers of one gap, as a title shows them. */
  spell(barriers: readonly InsertedBarrier[]): string;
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
  orders?: OrderNotation;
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
