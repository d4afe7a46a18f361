import type { Program, Report, Severity } from '@afterimage/core';
import { propertyTitle } from '@afterimage/render';
import { findingLines } from './findings.js';
import { styled, type Line } from './terminal.js';
import { counted, scopeOf } from './words.js';

/** A whole report for people: the findings, then one line for the file and one for each property. */
export function reportLines(path: string, report: Report, text?: string, program?: Program): Line[] {
  const findings = findingLines(path, report.findings, text, program);
  if (program === undefined) return findings;
  return [
    ...findings,
    [styled('bold', `${path}: `), `${tally(report)} ${scopeOf(program)}`],
    ...report.properties.map(({ holds }, index): Line => [
      '  ',
      verdictWord(holds),
      '  ',
      propertyTitle(program, index),
    ]),
    ...report.notes.map((note): Line => ['  ', styled('blue', 'note: '), note]),
  ];
}

export function verdictWord(holds: boolean | null): Line[number] {
  if (holds === null) return styled('yellow', 'undecided');
  return holds ? styled('green', 'holds') : styled('red', 'fails');
}

function tally({ findings, status }: Report): string {
  const count = (wanted: Severity): number => findings.filter(({ severity }) => severity === wanted).length;
  const parts = [
    count('error') > 0 ? counted(count('error'), 'error') : status === 'complete' ? 'no errors' : 'no errors so far',
    ...(['warning', 'hint'] as const).flatMap((severity) =>
      count(severity) > 0 ? [counted(count(severity), severity)] : [],
    ),
  ];
  return `${status === 'incomplete' ? 'incomplete, ' : ''}${parts.join(', ')}`;
}
