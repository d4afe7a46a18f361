import { claimsNothing, type Job, type Verdicts } from '@afterimage/checker';
import { type BarrierKind, LimitReached, placeText, type RepairResult } from '@afterimage/core';
import { type EditableSource, positionOfOrigin } from '../../editing.js';
import { unchanged, withEdits } from '../../results.js';
import { listOf, whyStopped } from '../../wording.js';
import { codeOf } from '../code/code-of.js';
import type { EditableCode, WrittenBarrier } from '../code/editable-code.js';
import { Insertion, isFlush } from '../code/insertion.js';
import { Repairer } from '../search/repairer.js';
import { type ErrorScope, judgeFully } from '../search/requirements.js';
import { barrierEdits, costOf } from './barrier-edits.js';
import { mayServeRecovery, redundantBarriers } from './redundancy.js';

/** If the search did not end, `failure` says why. */
interface KeptBarriers {
  kept: WrittenBarrier[];
  /** Those that were not even tried, because recovery runs them. */
  leftAlone: WrittenBarrier[];
  minimal: boolean;
  failure?: string;
}

/** Deletes and weakens flushes and fences as far as the verdicts allow. Never throws `LimitReached`. */
export function optimize(source: EditableSource, job: Job): RepairResult {
  let costBefore: number | undefined;
  const giveUp = (reason: string): RepairResult => ({
    ...unchanged(source, 'incomplete', reason),
    cost: costBefore,
    costBefore,
  });
  try {
    const code = codeOf(source, job);
    const all = code.writtenBarriers();
    costBefore = costOf(all);
    const verdicts = judgeFully(source.program, job);
    if (verdicts.cuts.length > 0) return giveUp(`The search is incomplete: ${verdicts.cuts.join(', and ')}.`);
    const { kept, leftAlone, minimal, failure } = claimsNothing(source, job)
      ? withoutRedundant(code, verdicts, all, job)
      : cheapestThatKeeps(source, code, verdicts, all, job);
    const edits = barrierEdits(source, all, kept);
    if (edits.length === 0 && failure) return giveUp(failure);
    const reason = [failure, leftAloneText(source, leftAlone)].filter(Boolean).join(' ') || undefined;
    const status = edits.length > 0 ? 'fixed' : 'already-correct';
    return { status, cost: costOf(kept), costBefore, minimal, ...withEdits(source, edits), reason };
  } catch (error) {
    if (error instanceof LimitReached) return giveUp(whyStopped(error.limit));
    throw error;
  }
}

function leftAloneText({ info }: EditableSource, barriers: WrittenBarrier[]): string | undefined {
  const places = new Set(barriers.map(({ statement }) => placeText(info.paths, info.statements[statement].span)));
  if (places.size === 0) return undefined;
  return `What recovery runs on ${listOf([...places])} was left alone: it takes 'crashes' of 2 or more to show what it is for.`;
}

/** With no verdict to keep, everything could go. The states are then the only word on what the program is for. */
function withoutRedundant(code: EditableCode, verdicts: Verdicts, all: WrittenBarrier[], job: Job): KeptBarriers {
  const redundant = [...redundantBarriers(code, verdicts, all, job)];
  const leftAlone = all.filter((each) => mayServeRecovery(code.program, each));
  return { kept: all.filter((each) => !redundant.includes(each)), leftAlone, minimal: false };
}

/** Strongest first. */
const WEAKENINGS: Record<BarrierKind, BarrierKind[]> = {
  flush: ['flush', 'flushopt'],
  flushopt: ['flushopt'],
  mfence: ['mfence', 'sfence'],
  sfence: ['sfence'],
};

/** Takes every flush and fence out, and repairs the rest with just those to choose from, as they were or weaker. */
function cheapestThatKeeps(
  source: EditableSource,
  code: EditableCode,
  verdicts: Verdicts,
  all: WrittenBarrier[],
  job: Job,
): KeptBarriers {
  const { program, info, notation } = source;
  const leftAlone = all.filter((each) => mayServeRecovery(program, each) && !each.runByThreads);
  const failing = verdicts.failures.map(({ origin }) => info.origins[origin].statement);
  const isNoticed = ({ kind, statement, hasSideEffects }: WrittenBarrier): boolean =>
    hasSideEffects || (isFlush(kind) && failing.includes(statement));
  const free = all.filter((each) => !leftAlone.includes(each) && !isNoticed(each));
  const options = free.map(({ kind: written, size, statement }, index) => {
    const place = isFlush(written) ? { text: '', size, general: true, justStored: false } : undefined;
    return WEAKENINGS[written]
      .filter((kind) => kind === written || (notation.canWeaken?.(statement) ?? true))
      .map((kind) => new Insertion(kind, program.gapCount + index, 0, place, index));
  });
  const keptBy = (chosen: Insertion[]): WrittenBarrier[] =>
    all.flatMap((barrier) => {
      if (!free.includes(barrier)) return [barrier];
      const option = options[free.indexOf(barrier)].find((each) => chosen.includes(each));
      return option ? [{ ...barrier, kind: option.kind }] : [];
    });

  const { best, proved, limit } = new Repairer(
    source,
    {
      scope: sameVerdicts(source, verdicts),
      code: code.withGapsFor(free),
      candidates: (gap) => options[gap - program.gapCount] ?? [],
      edits: (chosen) => barrierEdits(source, all, keptBy(chosen)),
    },
    job,
  ).run();
  const failure = limit ? whyStopped(limit) : best ? undefined : 'No cheaper version could be checked.';
  const kept = best ? keptBy(best.insertions) : all;
  return { kept: costOf(kept) < costOf(all) ? kept : all, leftAlone, minimal: proved, failure };
}

/** Errors stay by themselves, since nothing gets stronger; but an `allow` that is not met must not become so. */
const sameVerdicts = (source: EditableSource, verdicts: Verdicts): ErrorScope => ({
  judged(property, index) {
    const { holds, error } = verdicts.properties[index];
    if (holds) return property;
    if (error === undefined && property.kind === 'crash-allow') return { ...property, kind: 'crash-forbid' };
    return error === undefined && property.kind === 'final-allow' ? { ...property, kind: 'final-forbid' } : undefined;
  },
  spared: verdicts.failures.map(({ origin }) => positionOfOrigin(source, origin)),
});
