import { allThreads, crashBound, hasFeature, type Lowered, type Report, type Severity } from '@afterimage/core';
import { plural, propertyTitle } from '@afterimage/render';
import { findingLines, type Named } from './findings.js';
import { statisticsLines } from './statistics.js';
import { styled, type StyledLine } from './terminal.js';

/** A whole report for people: the findings, then one line for the file and one for each property. */
export function reportLines(named: Named, report: Report, lowered?: Lowered): StyledLine[] {
  const findings = findingLines(named, report.findings, lowered);
  if (lowered === undefined) return findings;
  const notes = allThreads(lowered.program).length > 0 ? report.notes : ['The file has no thread.', ...report.notes];
  return [
    ...findings,
    [styled('bold', `${named.path}: `), `${tally(report)} ${scopeOf(lowered)}`],
    ...report.properties.map(({ holds }, index): StyledLine => [
      '  ',
      verdictWord(holds),
      '  ',
      propertyTitle(lowered, index),
    ]),
    ...notes.map((note): StyledLine => ['  ', styled('blue', 'note: '), note]),
    ...statisticsLines(report.stats),
  ];
}

export function verdictWord(holds: boolean | null): StyledLine[number] {
  if (holds === null) return styled('yellow', 'undecided');
  return holds ? styled('green', 'holds') : styled('red', 'fails');
}

/** What a verdict is relative to. */
export function scopeOf(lowered: Lowered): string {
  if (!hasFeature(lowered.program.model, 'crashes')) return `under ${lowered.program.model.name}`;
  const bound = crashBound(lowered.program);
  const crashes = bound === Infinity ? 'any number of crashes' : `up to ${bound} ${bound === 1 ? 'crash' : 'crashes'}`;
  return `under ${lowered.program.model.name}, with ${crashes}`;
}

function tally({ findings, suppressed, status }: Report): string {
  const count = (wanted: Severity): number => findings.filter(({ severity }) => severity === wanted).length;
  const parts = [
    count('error') > 0 ? plural(count('error'), 'error') : status === 'complete' ? 'no errors' : 'no errors so far',
    ...(['warning', 'hint'] as const).flatMap((severity) =>
      count(severity) > 0 ? [plural(count(severity), severity)] : [],
    ),
    ...(suppressed ? [`${suppressed.length} suppressed`] : []),
  ];
  return `${status === 'incomplete' ? 'incomplete, ' : ''}${parts.join(', ')}`;
}
