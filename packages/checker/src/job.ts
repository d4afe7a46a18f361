import type { Budget, Compiled, EngineName, Finding, Fix, Lowered, Notation, Report, Sources } from '@afterimage/core';
import type { CheckCache } from './cache.js';
import type { Verdicts } from './verdicts.js';

/** What every entry point of the checker is told. */
export interface Job {
  budget: Budget;
  /** `fast` by default. */
  engine?: EngineName;
  /** Results of earlier jobs on the same file. */
  cache?: CheckCache;
}

/** A program with its sources, for analyses that offer edits and check them. */
export interface Source extends Lowered {
  sources: Sources;
  /** Compiles edited sources with the options that gave `program`. Without it, no edit is offered. */
  recompile?: (sources: Sources) => Compiled;
  /** Without it, no edit is offered either. */
  notation?: Notation;
}

/** An analysis that runs after the verdicts are known, and adds to the report. It lets `LimitReached` through. */
export interface Advisor {
  /** Completes "A limit made the check skip ". */
  topic: string;
  /** Yields as it goes, so that a limit keeps what came before. `report` is for reading only. */
  advise(source: Source, known: { verdicts: Verdicts; report: Report }, job: Job): Iterable<Advice>;
}

export type Advice =
  | { finding: Finding }
  /** Adds to a finding that the report already has. */
  | { amend: Finding; fixes?: Fix[]; related?: Finding['related']; sentence?: string }
  | { note: string }
  | { fixAll: Fix }
  | { durablePoints: NonNullable<Report['durablePoints']> };
