import { type Job, type Source, statementSpan, type Verdicts } from '@afterimage/checker';
import {
  type Finding,
  type Fix,
  isExecutable,
  LimitReached,
  placeText,
  type Report,
  type SourceInfo,
} from '@afterimage/core';
import { type EditableSource, isEditable, isSamePosition } from '../../editing.js';
import { gapText, lineOfGap, listOf } from '../../wording.js';
import { asBarriers, type Insertion } from '../code/insertion.js';
import type { Repair, Repairer } from '../search/repairer.js';

const LEAST_SECONDS = 4;
const SHARE_OF_TIME_LEFT = 1 / 15;
/** Clang can take seconds for each repair that it confirms. */
const SHARE_WITH_A_COMPILER = 1 / 2;
const MOST_IN_A_TITLE = 4;

export const isEditableX86 = (source: Source): source is EditableSource =>
  source.program.model.family === 'x86' && isEditable(source);

/** Nobody asked for advice, so each kind gets the time that the verdicts took, and a small share of what is left. */
export function adviceJob({ program }: Source, { budget, engine }: Job, { stats }: Report): Job {
  const share = isExecutable(program) ? SHARE_WITH_A_COMPILER : SHARE_OF_TIME_LEFT;
  return {
    engine,
    budget: budget.portion(Math.max(LEAST_SECONDS, share * budget.secondsLeft) + stats.milliseconds / 1000),
  };
}

/** The repairs of a whole file that one check has offered. What they build on is not called redundant. */
export const repairsOfReport = new WeakMap<Report, { ofErrors?: Repairer; ofUnflushed?: Repairer }>();

export const fixOf = (source: EditableSource, { insertions, edits, cost }: Repair): Fix => ({
  title: `${titleOf(source, insertions)} (cost ${cost})`,
  edits,
});

/** "Insert 'flushopt(data); sfence' after line 5". */
function titleOf(source: EditableSource, insertions: readonly Insertion[]): string {
  const { info, notation } = source;
  const barriers = asBarriers(insertions);
  const gaps = [...new Set(barriers.map(({ gap }) => gap))]
    .map((gap) => ({ gap, ...lineOfGap(info, info.gaps[gap]) }))
    .sort((a, b) => a.file - b.file || a.line - b.line);
  if (insertions.length > MOST_IN_A_TITLE) {
    const places = [...new Set(gaps.map((each) => placeText(info.paths, each)))];
    return `Insert ${insertions.length} flushes and fences at ${listOf(places)}`;
  }
  const byPlace = new Map<string, string[]>();
  for (const { gap } of gaps) {
    const place = gapText(source, gap);
    byPlace.set(place, [...(byPlace.get(place) ?? []), notation.spell(barriers.filter((each) => each.gap === gap))]);
  }
  return `Insert ${[...byPlace].map(([place, code]) => `'${code.join('; ')}' ${place}`).join(' and ')}`;
}

/** An advisor lets `LimitReached` through, once it has offered what was found. */
export function passOnLimit({ limit }: Repairer): void {
  if (limit) throw new LimitReached(limit);
}

/** An error-level finding, with the property or else the failures that it stands for. */
export interface ReportedError {
  finding: Finding;
  origins: number[];
}

export function reportedErrors(info: SourceInfo, verdicts: Verdicts, report: Report): ReportedError[] {
  const failuresAt = ({ span, code }: Finding): number[] =>
    verdicts.failures
      .filter(({ kind, origin }) => kind === code && isSamePosition(statementSpan(info, origin), span))
      .map(({ origin }) => origin);
  return report.findings
    .filter(({ severity }) => severity === 'error')
    .map((finding) => ({ finding, origins: finding.property === undefined ? failuresAt(finding) : [] }))
    .filter(({ finding, origins }) => finding.property !== undefined || origins.length > 0);
}
