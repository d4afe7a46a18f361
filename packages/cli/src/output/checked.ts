import type { Finding, Lowered, Report } from '@afterimage/core';
import { exportReport, type Outcome, toReport, triage } from '@afterimage/driver';
import { Status } from '../status.js';
import type { Subject } from '../subject.js';
import { findingLines, type Named } from './findings.js';
import { stderr, stdout } from './terminal.js';
import { reportLines } from './verdicts.js';

/** A file with its report. An invalid one is not `lowered`. */
export interface CheckedProgram extends Named {
  lowered?: Lowered;
  report: Report;
  failOn?: 'error' | 'warning';
}

export type CheckFormat = 'text' | 'json' | 'sarif';

/** Takes the checked files one by one. Text is printed at once; the other formats are one document. */
export interface Printer {
  add(checked: CheckedProgram): void;
  end(): void;
}

export function toChecked(
  { path, sources, base, config }: Subject,
  outcome: Outcome<Report>,
  { verdictsOnly, failOn = config.failOn }: Pick<CheckedProgram, 'failOn'> & { verdictsOnly?: boolean },
): CheckedProgram {
  const lowered = outcome.status === 'invalid' ? undefined : outcome.lowered;
  const rules = { severities: config.severities, covers: verdictsOnly ? 'verdicts' : 'all' } as const;
  return { path, sources, lowered, failOn, report: triage(toReport(base, outcome), base.input, rules) };
}

export function statusOf({ report: { status, findings }, failOn }: Pick<CheckedProgram, 'report' | 'failOn'>): Status {
  if (status === 'invalid') return Status.badInput;
  // A search that was cut short has a status of its own.
  const fails = ({ severity, code }: Finding): boolean =>
    severity === 'error' || (severity === failOn && code !== 'incomplete');
  if (findings.some(fails)) return Status.found;
  return status === 'incomplete' ? Status.incomplete : Status.ok;
}

export async function printerFor(format: CheckFormat): Promise<Printer> {
  if (format === 'text') return textPrinter();
  const printer = format === 'json' ? jsonPrinter() : (await import('./sarif/log.js')).sarifPrinter();
  return {
    add(checked) {
      if (checked.sources.length === 0) stderr.lines(findingLines(checked, checked.report.findings));
      printer.add(checked);
    },
    end: printer.end,
  };
}

const TOTALS: [Status, string][] = [
  [Status.ok, 'without errors'],
  [Status.found, 'with errors'],
  [Status.incomplete, 'incomplete'],
  [Status.badInput, 'invalid'],
];

function textPrinter(): Printer {
  const statuses: Status[] = [];
  let failsOnWarnings = false;
  return {
    add(checked) {
      const { sources, lowered, report } = checked;
      if (statuses.push(statusOf(checked)) > 1 && sources.length > 0) stdout.line();
      failsOnWarnings ||= checked.failOn === 'warning';
      (sources.length > 0 ? stdout : stderr).lines(reportLines(checked, report, lowered));
    },
    end() {
      if (statuses.length === 0) stdout.line('No file is left to check.');
      if (statuses.length < 2) return;
      const parts = TOTALS.flatMap(([status, words]) => {
        const count = statuses.filter((each) => each === status).length;
        return count > 0 ? [`${count} ${failsOnWarnings ? words.replace('errors', 'errors or warnings') : words}`] : [];
      });
      stdout.lines(['', `${statuses.length} files: ${parts.join(', ')}`]);
    },
  };
}

function jsonPrinter(): Printer {
  const results: object[] = [];
  return {
    add({ path, sources, lowered, report }) {
      results.push({ file: path, ...exportReport(report, sources, lowered) });
    },
    end: () => stdout.json({ version: 1, results }),
  };
}
