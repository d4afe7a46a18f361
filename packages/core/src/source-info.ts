import type { Address, Expr } from './expression.js';
import type { ModelName } from './model.js';
import type { Program } from './program.js';
import { placeText, type Span } from './source.js';
import type { Value } from './states.js';
import { formatValue, type ValueFormat } from './value-format.js';

/** What a front end makes of valid sources. */
export interface Lowered {
  program: Program;
  info: SourceInfo;
}

/** What the parts of a `Program` are called, and where they stand. Lists run parallel to the program's. */
export interface SourceInfo {
  /** What `Span.file` indexes. */
  paths: string[];
  /** The name in the `model` declaration, if there is one. */
  modelSpan?: Span;
  /** Every model that has all the constructs that the program uses. */
  fittingModels: ModelName[];
  /** A `derived` one is worked out from others. An `unused` one comes with the library, and has no effect. */
  constants: { name: string; value: number; derived?: boolean; unused?: boolean }[];
  /** For the filter of a table. `body` is as it is written. */
  defs?: { name: string; parameters: { name: string; byReference: boolean }[]; body: string }[];
  cells: CellInfo[];
  aggregates: string[];
  /** As in `allThreads`. */
  threads: ThreadInfo[];
  observed: string[];
  /** `keyword` is how a text that is not `.pmem` states it: `forall`. */
  properties: { name?: string; keyword?: string; span: Span }[];
  specs: { name: string; operations: string[] }[];
  statements: Statement[];
  gaps: Gap[];
  origins: Origin[];
}

export interface Declared {
  name: string;
  /** The name in its declaration. */
  span: Span;
}

export interface CellInfo extends Declared {
  /** Absent for a plain number. */
  format?: ValueFormat;
}

export interface ThreadInfo extends Declared {
  /** One for each `gap` instruction of its code, in order. */
  scopes: GapScope[];
}

/** What can be written at a gap, in one expansion of it. */
export interface GapScope {
  /** The places that its body mentions and that fit here. */
  targets: FlushTarget[];
  /** The file's names that a local or a parameter hides here. */
  hidden: string[];
}

/** Something that a repair may flush: `count` cells from an address that takes no load to work out. */
export interface FlushTarget {
  /** As it is written in the source. */
  text: string;
  address: Address;
  count: Expr;
  /** The body accesses it, or passes it on: it is not only flushed or asked about. */
  general?: boolean;
}

/** A statement of a thread, a proc or recovery, once however often it is expanded. In source order. */
export interface Statement {
  span: Span;
  /** The built-in that the statement calls, as it is spelled: `clwb`, `persist`, `sfence`. */
  builtin?: string;
}

/** A place between the statements of a block. A block of n > 0 statements has n + 1. */
export interface Gap {
  /** The statement that the gap comes after. */
  after?: number;
  /** The statement that the gap comes before. */
  before?: number;
  /** `init` passes it, before any run. */
  passedByInit?: true;
}

/** Where an instruction comes from: the access itself for a load or an update, else the statement. */
export interface Origin {
  span: Span;
  /** -1 in a spec or in `init`. */
  statement: number;
  /** The origin of the call that this was expanded from. */
  caller?: number;
}

/** The calls that lead to an origin, innermost first. */
export function callSpans({ origins }: SourceInfo, origin: number): Span[] {
  const spans: Span[] = [];
  for (let at = origins[origin].caller; at !== undefined; at = origins[at].caller) spans.push(origins[at].span);
  return spans;
}

const MOST_CALLS_NAMED = 3;

/** `line 4`, or `line 4 (called from line 7, from line 9)`. */
export function originText(info: SourceInfo, origin: number): string {
  const place = placeText(info.paths, info.origins[origin].span);
  const calls = callSpans(info, origin).map((span) => `from ${placeText(info.paths, span)}`);
  if (calls.length > MOST_CALLS_NAMED) calls.splice(MOST_CALLS_NAMED - 1, calls.length - MOST_CALLS_NAMED, '...');
  return calls.length === 0 ? place : `${place} (called ${calls.join(', ')})`;
}

/** The name of a cell, or of an observed local. */
export const columnName = ({ cells, observed }: SourceInfo, column: number): string =>
  cells[column]?.name ?? observed[column - cells.length];

/** A value of a cell, or of an observed local, as people read it. JSON keeps the number. */
export const valueText = ({ cells }: SourceInfo, column: number, value: Value): string =>
  formatValue(value, cells[column]?.format);
