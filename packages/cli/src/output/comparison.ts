import { formatValue, type Lowered, type ModelName, type SourceInfo } from '@afterimage/core';
import type { VerdictsByModel } from '@afterimage/checker';
import type { CompareResult, DifferenceData } from '@afterimage/driver';
import { plural, propertyTitle } from '@afterimage/render';
import { INDENT } from './findings.js';
import { alignedLines } from './table.js';
import { styled, type StyledLine, type Style } from './terminal.js';
import { verdictWord } from './verdicts.js';

type Sides = Record<'a' | 'b', { file: string; model: ModelName }>;

const TITLES = { crash: 'Crash states', final: 'Final states', recovered: 'States after recovery' };

const VERDICTS: Record<CompareResult['verdict'], [Style, string]> = {
  equivalent: ['green', 'A and B have the same states.'],
  refines: ['green', 'B refines A: it does nothing that A does not allow.'],
  adds: ['red', 'B does not refine A: it does something that A cannot.'],
  unknown: ['yellow', 'Undecided: the search is incomplete.'],
};

export function comparisonLines(
  { a, b }: Sides,
  { verdict, reason, sections, races, notes }: CompareResult,
  infos: [SourceInfo, SourceInfo],
): StyledLine[] {
  return [
    `A: ${a.file} under ${a.model}`,
    `B: ${b.file} under ${b.model}`,
    ...sections.flatMap(({ kind, columns, countA, countB, onlyA, onlyB }): StyledLine[] => [
      '',
      [styled('bold', TITLES[kind]), `: ${countA} in A, ${countB} in B`],
      ...differenceLines('A', columns, onlyA, infos[0]),
      ...differenceLines('B', columns, onlyB, infos[1]),
    ]),
    ...races.flatMap(({ side, kind, cell, file, line, witness }): StyledLine[] => [
      '',
      [
        styled('bold', `${side} has ${kind === 'data-race' ? 'a data race' : 'an undefined read'}`),
        ` on '${cell}', at line ${line}${file === undefined ? '' : ` of ${file}`}`,
      ],
      ...witness.map((step) => INDENT + step),
    ]),
    '',
    ...[...notes, ...(reason === undefined ? [] : [reason])].map((note): StyledLine => [
      styled('blue', 'note: '),
      note,
    ]),
    [styled(...VERDICTS[verdict])],
  ];
}

function differenceLines(
  side: string,
  columns: string[],
  { count, states }: DifferenceData,
  { cells }: SourceInfo,
): StyledLine[] {
  const formats = new Map(cells.flatMap(({ name, format }) => (format ? [[name, format] as const] : [])));
  const unlisted = BigInt(count) - BigInt(states.length);
  return [
    ...states.flatMap(({ state, witness = [] }): StyledLine[] => [
      [
        styled(side === 'B' ? 'red' : 'cyan', `  only in ${side}: `),
        columns.map((column, index) => `${column} = ${formatValue(state[index], formats.get(column))}`).join(', '),
      ],
      ...witness.map((step) => `  ${INDENT}${step}`),
    ]),
    ...(unlisted > 0n ? [`  ${plural(unlisted, 'state')} only in ${side}, not listed`] : []),
  ];
}

/** One row for each model, and one column for each property. */
export function modelTableLines(lowered: Lowered, { rows, weakest }: VerdictsByModel): StyledLine[] {
  const titles = lowered.program.properties.map((_, index) => propertyTitle(lowered, index));
  const table: StyledLine[number][][] = [
    ['model', ...titles, 'errors'].map((title) => styled('bold', title)),
    ...rows.map(({ model, status, holds, errors }) => [
      model,
      ...titles.map((_, index) => (status === 'invalid' ? '-' : verdictWord(holds[index] ?? null))),
      [...errors, ...(status === 'complete' ? [] : [`(${status})`])].join(', ') || 'none',
    ]),
  ];
  const lines = alignedLines(table);
  if (lowered.program.model.family !== 'transactions') return lines;
  return [...lines, '', `Weakest models under which all properties hold: ${weakest.join(', ') || 'none'}`];
}
