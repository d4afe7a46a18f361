/** Answers in the form of `--format json` and of the library: they make sense without a `Program`. */
import type { FindingCode, RepairResult, Report, Severity, Value } from '@afterimage/core';
import type { BuiltInModelName } from '@afterimage/models';

/** A built-in model, or the path of one's own. */
export type ModelChoice = BuiltInModelName | `${string}.cat`;

export interface CheckResult {
  model: ModelChoice;
  status: Report['status'];
  /** The top-level ones in source order, then the added ones. `holds` is null if undecided. */
  properties: { name: string | null; file?: string; line: number; holds: boolean | null }[];
  findings: FindingData[];
  /** Those that an `ignore` or `expect` comment has taken out of `findings`, if any. */
  suppressed?: FindingData[];
  /** Sentences about the whole file, such as what a limit made the check skip. */
  notes: string[];
  stats: Report['stats'];
}

/** Lines and columns start at 1, columns count UTF-16 units, and the end is exclusive. */
export interface PlaceData {
  /** Absent in the main file. */
  file?: string;
  line: number;
  column: number;
  endLine: number;
  endColumn: number;
}

/** Its name in the library. */
export type { PlaceData as Place };

export interface FindingData extends PlaceData {
  code: FindingCode;
  severity: Severity;
  message: string;
  related: (PlaceData & { message: string })[];
  /** Best first. */
  fixes?: { title: string; edits: EditData[] }[];
  /** Lines of text. */
  witness?: string[];
}

export interface InvalidResult {
  status: 'invalid';
  findings: FindingData[];
}

export interface StatesResult {
  status: 'complete' | 'incomplete';
  /** Why it is incomplete. */
  reason?: string;
  columns: string[];
  /** In decimal, however many rows are listed. Exact if complete, else a lower bound. */
  count: string;
  states: Value[][];
}

/** Replaces the text between two offsets, which count UTF-16 units from 0. */
export interface EditData {
  /** Absent in the main file, and within `files`. */
  file?: string;
  start: number;
  end: number;
  text: string;
}

/** `edits` and `source` are those of the main file. */
export type FixResult = Omit<RepairResult, 'edits'> & {
  edits: EditData[];
  /** Every file that changes, if one of them is not the main file. */
  files?: { file: string; edits: EditData[]; source: string }[];
};

export interface CompareResult {
  status: 'complete' | 'incomplete';
  reason?: string;
  /** `refines`: B has nothing that A lacks, or A has a data race. `adds`: B has a state or a data race that A lacks. */
  verdict: 'equivalent' | 'refines' | 'adds' | 'unknown';
  sections: {
    kind: 'crash' | 'final' | 'recovered';
    columns: string[];
    countA: string;
    countB: string;
    onlyA: DifferenceData;
    onlyB: DifferenceData;
  }[];
  races: (PlaceData & { side: 'A' | 'B'; kind: string; cell: string; witness: string[] })[];
  notes: string[];
}

export interface DifferenceData {
  /** Exact, however many states are listed. */
  count: string;
  states: { state: Value[]; witness?: string[] }[];
}
