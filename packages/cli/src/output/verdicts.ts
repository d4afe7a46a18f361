import { allThreads, crashBound, hasFeature, type Program, type Report, type Severity } from '@afterimage/core';
import { plural, propertyTitle } from '@afterimage/render';
import { findingLines } from './findings.js';
import { styled, type Line } from './terminal.js';

/** A whole report for people: the findings, then one line for the file and one for each property. */
export function reportLines(path: string, report: Report, text?: string, program?: Program): Line[] {
  const findings = findingLines(path, report.findings, text, program);
  if (program === undefined) return findings;
  const notes = allThreads(program).length > 0 ? report.notes : ['The file has no thread.', ...report.notes];
  return [
    ...findings,
    [styled('bold', `${path}: `), `${tally(report)} ${scopeOf(program)}`],
    ...report.properties.map(({ holds }, index): Line => [
      '  ',
      verdictWord(holds),
      '  ',
      propertyTitle(program, index),
    ]),
    ...notes.map((note): Line => ['  ', styled('blue', 'note: '), note]),
  ];
}

export function verdictWord(holds: boolean | null): Line[number] {
  if (holds === null) return styled('yellow', 'undecided');
  return holds ? styled('green', 'holds') : styled('red', 'fails');
}

/** What a verdict is relative to. */
export function scopeOf(program: Program): string {
  if (!hasFeature(program.model, 'crashes')) return `under ${program.model}`;
  const bound = crashBound(program);
  const crashes = bound === Infinity ? 'any number of crashes' : `up to ${bound} ${bound === 1 ? 'crash' : 'crashes'}`;
  return `under ${program.model}, with ${crashes}`;
}

function tally({ findings, status }: Report): string {
  const count = (wanted: Severity): number => findings.filter(({ severity }) => severity === wanted).length;
  const parts = [
    count('error') > 0 ? plural(count('error'), 'error') : status === 'complete' ? 'no errors' : 'no errors so far',
    ...(['warning', 'hint'] as const).flatMap((severity) =>
      count(severity) > 0 ? [plural(count(severity), severity)] : [],
    ),
  ];
  return `${status === 'incomplete' ? 'incomplete, ' : ''}${parts.join(', ')}`;
}
