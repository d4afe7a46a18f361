import { type Report, type StateBreakdown, withCommas } from '@afterimage/core';
import { type StyledLine, styled } from './terminal.js';

const TITLES: Record<StateBreakdown['by'], string> = {
  run: 'by run',
  thread: 'by the thread whose step made them',
  statement: 'by that step',
  property: 'without a property',
  reduction: 'without a reduction',
};

/** What `--stats` adds to a report. */
export function statisticsLines({ states: total, breakdown }: Report['stats']): StyledLine[] {
  if (breakdown === undefined) return [];
  const count = ({ states, atLeast }: StateBreakdown['rows'][number]): string =>
    `${atLeast ? 'over ' : ''}${withCommas(states)}`;
  const width = Math.max(0, ...breakdown.flatMap(({ rows }) => rows.map((row) => count(row).length)));
  return [
    ['  ', styled('bold', `${withCommas(total)} ${total === 1 ? 'state' : 'states'}`)],
    ...breakdown.flatMap(({ by, rows }): StyledLine[] => [
      `  ${TITLES[by]}`,
      ...rows.map(
        (row) =>
          `    ${count(row).padStart(width)} ${`${Math.round((100 * row.states) / (total || 1))}%`.padStart(6)}  ${row.label}`,
      ),
    ]),
  ];
}
