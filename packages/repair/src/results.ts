import { hasError, type Job, judge, type Source } from '@afterimage/checker';
import { editSources, MAIN_FILE, type RepairGoal, type RepairResult, type TextEdit } from '@afterimage/core';

export const NOT_EDITABLE = 'This text cannot be edited.';

export function unchanged(source: Source, status: RepairResult['status'], reason?: string): RepairResult {
  const detail = status === 'already-correct' ? { cost: 0, minimal: true } : { reason };
  return { status, ...detail, ...withEdits(source, []) };
}

export const withEdits = ({ sources }: Source, edits: TextEdit[]): Pick<RepairResult, 'edits' | 'source'> => ({
  edits,
  source: editSources(sources, edits)[MAIN_FILE].text,
});

/** Where nothing can be inserted or deleted, for the given reason. */
export function withoutEdits(source: Source, goal: RepairGoal, reason: string, job: Job): RepairResult {
  if (goal === 'optimize') return { ...unchanged(source, 'already-correct'), costBefore: 0 };
  if (goal === 'races') return unchanged(source, 'already-correct');
  const verdicts = judge(source.program, { ...job, stopAtFirstError: true });
  if (hasError(verdicts)) return unchanged(source, 'unfixable', reason);
  if (verdicts.cuts.length === 0) return unchanged(source, 'already-correct');
  return unchanged(source, 'incomplete', `The search is incomplete: ${verdicts.cuts.join(', and ')}.`);
}
