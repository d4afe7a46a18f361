import type { EventStyle, Model, ModelName } from './model.js';
import type { Notation } from './notation.js';
import { compareSpans, type Sources, type Span, type TextEdit } from './source.js';
import type { Lowered } from './source-info.js';
import type { Witness } from './witness.js';

export type Severity = 'error' | 'warning' | 'hint';

export type FindingCode =
  // The input is invalid.
  | 'syntax'
  | 'static'
  | 'unsupported'
  | 'limit'
  | 'input'
  // The program is wrong.
  | 'crash-state'
  | 'final-state'
  | 'unreachable'
  | 'not-durable'
  | 'recovered-state'
  | 'not-linearizable'
  | 'assertion'
  | 'runtime-error'
  | 'data-race'
  | 'deadlock'
  | 'unmet-expectation'
  // Advice.
  | 'missing-flush'
  | 'missing-fence'
  | 'strong-race'
  | 'race'
  | 'undefined-read'
  | 'vacuous'
  | 'suspicious'
  | 'not-robust'
  | 'unflushed'
  | 'redundant-flush'
  | 'redundant-fence'
  | 'unlogged-store'
  | 'redundant-log'
  | 'leak'
  | 'incomplete';

/** One record feeds text, JSON, SARIF and LSP. Messages are plain text on one line. */
export interface Finding {
  code: FindingCode;
  severity: Severity;
  span: Span;
  message: string;
  /** The end of the message, where that says what would help, or why nothing does. */
  advice?: string;
  related?: RelatedPlace[];
  /** The index of the property that it is about. */
  property?: number;
  witness?: Witness;
  /** For what is redundant: the other half of its statement is needed. */
  halfOnly?: true;
  /** Best first. */
  fixes?: Fix[];
}

export interface RelatedPlace {
  span: Span;
  message: string;
  /** It is a call that leads to the nearest earlier place without this mark, or else to the finding. Innermost first. */
  call?: true;
}

export interface Fix {
  title: string;
  edits: TextEdit[];
}

export interface PropertyResult {
  name: string | null;
  span: Span;
  /** null if undecided. */
  holds: boolean | null;
  /** The counterexample, or the run that meets an `allow`. */
  witness?: Witness;
}

export interface Report {
  model: ModelName;
  status: 'complete' | 'incomplete' | 'invalid';
  properties: PropertyResult[];
  findings: Finding[];
  /** Those that an `ignore` or `expect` comment has taken out of `findings`. */
  suppressed?: Finding[];
  /** A limit ended the check before all warnings and hints were known. */
  skippedAdvice?: boolean;
  /** Sentences about the whole file: what a limit made the check skip, or that `psc` suffices. */
  notes: string[];
  /** Checked insertions that remove every error of the file. */
  fixAll?: Fix;
  /** Statements that no run reaches, outermost ones only. Known after a complete search. */
  neverRun?: Span[];
  /** The flushes and fences after which stores are sure to be durable, with the places stored to. */
  durablePoints?: { span: Span; places: string[] }[];
  stats: { states: number; milliseconds: number; breakdown?: StateBreakdown[] };
}

/** For `property` and `reduction`, the states of a search without it. For the others, a share of this search's. */
export interface StateBreakdown {
  by: 'run' | 'thread' | 'statement' | 'property' | 'reduction';
  /** With `atLeast`, that search was stopped. */
  rows: { label: string; states: number; atLeast?: true }[];
}

/** What a front end is told besides the sources. */
export interface CompileOptions {
  /** Overrides the file's model. */
  model?: ModelName;
  /** If that model is a `.cat` file, its index in `Sources`. */
  modelFile?: number;
  /** The variants that a `.cat` model's `if` sees. */
  variants?: string[];
  /** Relations of a `.cat` model that pictures are to draw. */
  shown?: string[];
  /** Whoever runs the front end adds this, if the sources hold a `.cat` file. */
  readModel?: ModelReader;
  /** Overrides options, by name. The values are as they would be written. */
  overrides?: Record<string, string>;
  /** Like `overrides`, but the file's own options win, and those that it cannot have are left out. */
  defaults?: Record<string, string>;
  /** Overrides constants. */
  defines?: Record<string, number>;
  /** Further properties in the syntax of `.pmem`; the final `;` is optional. Their span is the start of the file. */
  properties?: string[];
}

/** Reads `sources[file]` as a `.cat` model. */
export type ModelReader = (
  sources: Sources,
  file: number,
  request: ModelRequest,
) => { model: Model } | { errors: Finding[] };

export interface ModelRequest {
  /** By default C's if the model mentions `ACQ`. */
  events?: EventStyle;
  variants: readonly string[];
  shown: readonly string[];
}

/** What a front end returns: a program, or the errors that prevent one. */
export type Compiled = (Lowered | { program?: undefined; info?: undefined }) & {
  findings: Finding[];
  notation?: Notation;
};

export type RepairGoal = 'properties' | 'races' | 'optimize';

export interface RepairResult {
  status: 'fixed' | 'already-correct' | 'unfixable' | 'incomplete';
  /** Of the insertions; for `optimize`, of the flushes and fences that remain. */
  cost?: number;
  /** For `optimize`. */
  costBefore?: number;
  /** True only if no cheaper repair exists. */
  minimal?: boolean;
  /** Its flushes name places only in the words of the accesses that they serve, so it carries over to other constants. */
  general?: boolean;
  edits: TextEdit[];
  /** The text with the edits applied. */
  source: string;
  reason?: string;
}

const RANKS = { error: 0, warning: 1, hint: 2 };

/** The order of a report: the gravest first, then by place. */
export const compareFindings = (a: Finding, b: Finding): number =>
  RANKS[a.severity] - RANKS[b.severity] || compareSpans(a.span, b.span);
