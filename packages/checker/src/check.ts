import { compareFindings, type Finding, isExecutable, LimitReached, type Lowered, type Report } from '@afterimage/core';
import { noteBlame } from './blame/blame.js';
import { deadlockFindings } from './findings/deadlocks.js';
import { failureFindings } from './findings/failures.js';
import { incompleteFindings } from './findings/incomplete.js';
import { neverRun } from './findings/never-run.js';
import { propertyFindings } from './findings/properties.js';
import { raceFindings } from './findings/races.js';
import { vacuousFindings } from './findings/vacuous.js';
import { judgeIncrementally } from './incremental.js';
import type { Advice, Advisor, Job, Source } from './job.js';
import { judge } from './judge.js';
import { SearchStatistics } from './statistics.js';
import { withTouchedCells } from './touched-cells.js';
import type { Verdicts } from './verdicts.js';

export interface CheckJob extends Job {
  /** Skips races, hints, repairs and every warning but `vacuous` and `incomplete`. */
  verdictsOnly?: boolean;
  /** Adds where the states come from. */
  stats?: boolean;
  /** What to run once the verdicts are known, in order. */
  advisors?: readonly Advisor[];
  /** What a search has already found. */
  verdicts?: Verdicts;
  /** Called for each error as it is found, with an `incomplete` report; then with the verdicts, and as advice is added. */
  onReport?: (report: Report) => void;
}

/** Judges a program, and then explains and advises as far as the limits allow. */
export function check(source: Source, options: CheckJob): Report {
  const { verdicts, onReport } = options;
  if (verdicts) return checkAllCells(source, options);
  return withTouchedCells(source, (smaller, restore) =>
    restore(checkAllCells(smaller, { ...options, onReport: onReport && ((report) => onReport(restore(report))) })),
  );
}

function checkAllCells(source: Source, options: CheckJob): Report {
  if (!options.stats || options.verdicts) return judgeAndAdvise(source, options);
  const { budget, engine } = options;
  const [statistics, started] = [new SearchStatistics(), Date.now()];
  const verdicts = judge(source.program, { budget, engine, tuning: { onState: statistics.onState } });
  const seconds = (Date.now() - started) / 1000;
  const report = judgeAndAdvise(source, { ...options, verdicts });
  const milliseconds = Date.now() - started;
  const breakdown = statistics.breakdown(source, verdicts, seconds, { budget, engine });
  return { ...report, stats: { ...report.stats, milliseconds, breakdown } };
}

function judgeAndAdvise(source: Source, options: CheckJob): Report {
  const { program } = source;
  const { budget, engine, cache, onReport, verdictsOnly, advisors = [] } = options;
  const job: Job = { budget, engine, cache };
  const started = Date.now();
  const timed = (report: Report): Report => ({
    ...report,
    stats: { ...report.stats, milliseconds: Date.now() - started },
  });
  const onError =
    onReport && ((soFar: Verdicts) => onReport(timed(reportOf(source, soFar, errorFindings(source, soFar)))));
  const verdicts =
    options.verdicts ??
    (cache ? judgeIncrementally(program, cache, { ...job, onError }) : judge(program, { ...job, onError }));
  const incomplete = incompleteFindings(source, verdicts);
  if (verdictsOnly)
    return timed(
      reportOf(source, verdicts, [
        ...errorFindings(source, verdicts),
        ...incomplete,
        ...vacuousFindings(source.info, verdicts),
      ]),
    );

  const report = reportOf(source, verdicts, [...allFindings(source, verdicts), ...incomplete]);
  if (verdicts.limit) return timed(report);
  const advised = (): Pick<Report, 'findings' | 'notes' | 'fixAll' | 'durablePoints'> => {
    onReport?.(timed(report));
    addAdvice(advisors, source, verdicts, report, job, () => onReport?.(timed(report)));
    return report;
  };
  // Advice has spans and edits, so it is reused only for the very same text, as after an undo.
  const topic = `advice, ${engine} ${source.recompile !== undefined} ${JSON.stringify(source.sources)}`;
  const {
    findings: all,
    notes,
    fixAll,
    durablePoints,
  } = cache?.remember(program, topic, advised, ({ notes }) => !notes.some(isSkipNote)) ?? advised();
  return timed({
    ...report,
    findings: all,
    notes,
    ...(notes.some(isSkipNote) && { skippedAdvice: true }),
    ...(fixAll && { fixAll }),
    ...(durablePoints && { durablePoints }),
  });
}

const allFindings = (source: Lowered, verdicts: Verdicts): Finding[] => [
  ...propertyFindings(source, verdicts),
  ...failureFindings(source, verdicts),
  ...deadlockFindings(source, verdicts),
  ...raceFindings(source.info, verdicts.races),
  ...vacuousFindings(source.info, verdicts),
];

const errorFindings = (source: Lowered, verdicts: Verdicts): Finding[] =>
  allFindings(source, verdicts).filter(({ severity }) => severity === 'error');

function reportOf({ program, info }: Lowered, verdicts: Verdicts, findings: Finding[]): Report {
  verdicts.properties.forEach(({ witness }, index) => noteBlame(program, witness, program.properties[index]));
  for (const failure of verdicts.failures)
    if (findings.some(({ witness }) => witness === failure.witness))
      noteBlame(program, failure.witness, failure.kind === 'not-durable' ? undefined : failure);
  return {
    model: program.model.name,
    status: verdicts.cuts.length === 0 ? 'complete' : 'incomplete',
    properties: info.properties.map(({ name, span }, index) => {
      const { holds, witness } = verdicts.properties[index];
      return { name: name ?? null, span, holds, ...(witness && { witness }) };
    }),
    findings: sorted(findings),
    notes: [],
    ...(verdicts.coverage && !isExecutable(program) && { neverRun: neverRun(info, verdicts.coverage) }),
    stats: { states: verdicts.states, milliseconds: 0 },
  };
}

const SKIP_NOTE = 'A limit made the check skip ';

const isSkipNote = (note: string): boolean => note.startsWith(SKIP_NOTE);

function addAdvice(
  advisors: readonly Advisor[],
  source: Source,
  verdicts: Verdicts,
  report: Report,
  job: Job,
  onChange: () => void,
): void {
  const skipped: string[] = [];
  for (const advisor of advisors) {
    let changed = false;
    try {
      for (const advice of advisor.advise(source, { verdicts, report }, job)) {
        take(report, advice);
        changed = true;
      }
    } catch (thrown) {
      if (!(thrown instanceof LimitReached)) throw thrown;
      skipped.push(advisor.topic);
    }
    report.findings = sorted(report.findings);
    if (changed) onChange();
  }
  report.notes.push(...skipped.map((topic) => `${SKIP_NOTE}${topic}.`));
}

function take(report: Report, advice: Advice): void {
  if ('finding' in advice) report.findings = [...report.findings, advice.finding];
  else if ('note' in advice) report.notes = [...report.notes, advice.note];
  else if (!('amend' in advice)) Object.assign(report, advice);
  else {
    const { amend: finding, fixes = [], related = [], sentence } = advice;
    if (fixes.length > 0) finding.fixes = [...(finding.fixes ?? []), ...fixes];
    if (related.length > 0) finding.related = [...(finding.related ?? []), ...related];
    if (sentence === undefined) return;
    finding.message += ` ${sentence}`;
    finding.advice = finding.advice ? `${finding.advice} ${sentence}` : sentence;
  }
}

const sorted = (findings: Finding[]): Finding[] => findings.toSorted(compareFindings);
