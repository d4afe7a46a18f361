import { type Finding, type Fix, LimitReached, type Report } from '@afterimage/core';
import { type Job, statementSpan, type Verdicts } from '@afterimage/checker';
import { titleOf } from './edits.js';
import type { Repair, Repairer } from './repairer.js';
import type { Program, Source } from '../joined.js';

const LEAST_SECONDS = 4;
const SHARE_OF_TIME_LEFT = 1 / 15;

export const isX86 = ({ model }: Program): boolean => model.family === 'x86';

/** Nobody asked for advice, so each kind gets the time that the verdicts took, and a small share of what is left. */
export const adviceJob = ({ budget, engine }: Job, { stats }: Report): Job => ({
  engine,
  budget: budget.portion(Math.max(LEAST_SECONDS, SHARE_OF_TIME_LEFT * budget.secondsLeft) + stats.milliseconds / 1000),
});

export const fixOf = (source: Source, { insertions, edits, cost }: Repair): Fix => ({
  title: `${titleOf(source, insertions)} (cost ${cost})`,
  edits,
});

/** An advisor lets `LimitReached` through, once it has offered what was found. */
export function passOnLimit({ limit }: Repairer): void {
  if (limit) throw new LimitReached(limit);
}

/** An error-level finding, with the property or else the failures that it stands for. */
export interface ReportedError {
  finding: Finding;
  origins: number[];
}

export function reportedErrors(program: Program, verdicts: Verdicts, report: Report): ReportedError[] {
  const failuresAt = ({ span, code }: Finding): number[] =>
    verdicts.failures
      .filter(({ kind, origin }) => kind === code && statementSpan(program.info, origin).start === span.start)
      .map(({ origin }) => origin);
  return report.findings
    .filter(({ severity }) => severity === 'error')
    .map((finding) => ({ finding, origins: finding.property === undefined ? failuresAt(finding) : [] }))
    .filter(({ finding, origins }) => finding.property !== undefined || origins.length > 0);
}
