import type { Lowered, Report } from '@afterimage/core';
import { languageOf, toReport, type TaskOf } from '@afterimage/driver';
import { exportReport } from '@afterimage/driver/export';
import type { Result } from '../batch.js';
import type { SearchFlags } from '../options.js';
import { Status } from '../status.js';
import { findingLines } from './findings.js';
import { stderr, stdout } from './terminal.js';
import { reportLines } from './verdicts.js';

/** A file with its report. One that could not be read has no `text`, and an invalid one no `program`. */
export interface Checked {
  path: string;
  text?: string;
  lowered?: Lowered;
  report: Report;
}

export type CheckFormat = 'text' | 'json' | 'sarif';

/** Takes the checked files one by one. Text is printed at once; the other formats are one document. */
export interface Printer {
  add(checked: Checked): void;
  end(): void;
}

export function toChecked({ path, file, outcome }: Result<TaskOf<'check'>>, { model }: SearchFlags): Checked {
  const input = { language: file?.language ?? languageOf(path), options: { model } };
  const lowered = outcome.status === 'invalid' ? undefined : outcome.lowered;
  return { path, text: file?.text, lowered, report: toReport({ input }, outcome) };
}

export function statusOf({ status, findings }: Report): Status {
  if (status === 'invalid') return Status.badInput;
  if (findings.some(({ severity }) => severity === 'error')) return Status.found;
  return status === 'incomplete' ? Status.incomplete : Status.ok;
}

export async function printerFor(format: CheckFormat): Promise<Printer> {
  if (format === 'text') return textPrinter();
  const printer = format === 'json' ? jsonPrinter() : (await import('./sarif.js')).sarifPrinter();
  return {
    add(checked) {
      if (checked.text === undefined) stderr.lines(findingLines(checked.path, checked.report.findings));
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
  return {
    add({ path, text, lowered, report }) {
      if (statuses.push(statusOf(report)) > 1 && text !== undefined) stdout.line();
      (text === undefined ? stderr : stdout).lines(reportLines(path, report, text, lowered));
    },
    end() {
      if (statuses.length < 2) return;
      const parts = TOTALS.flatMap(([status, words]) => {
        const count = statuses.filter((each) => each === status).length;
        return count > 0 ? [`${count} ${words}`] : [];
      });
      stdout.lines(['', `${statuses.length} files: ${parts.join(', ')}`]);
    },
  };
}

function jsonPrinter(): Printer {
  const results: object[] = [];
  return {
    add({ path, lowered, report }) {
      results.push({ file: path, ...exportReport(report, lowered) });
    },
    end: () => stdout.json({ version: 1, results }),
  };
}
