import type { Limit, RepairGoal, RepairResult } from '@afterimage/core';
import { hasError, type Job, judge } from '@afterimage/checker';
import type { Source } from './joined.js';

export function unchanged({ text }: Source, status: RepairResult['status'], reason?: string): RepairResult {
  const detail = status === 'already-correct' ? { cost: 0, minimal: true } : { reason };
  return { status, ...detail, edits: [], source: text };
}

export const whyStopped = (limit: Limit): string =>
  limit === 'cancelled' ? 'The search was cancelled.' : `The search reached its ${limit} limit.`;

/** For a model that has no flushes or fences to insert or to delete. */
export function withoutFences(source: Source, goal: RepairGoal, job: Job): RepairResult {
  if (goal === 'optimize') return { ...unchanged(source, 'already-correct'), costBefore: 0 };
  if (goal === 'races') return unchanged(source, 'already-correct');
  const { model } = source.program;
  const verdicts = judge(source.program, { ...job, stopAtFirstError: true });
  if (hasError(verdicts))
    return unchanged(
      source,
      'unfixable',
      `The model ${model.name} has no flushes or fences to insert. 'afterimage compare' shows whether another model has the error.`,
    );
  if (verdicts.cuts.length === 0) return unchanged(source, 'already-correct');
  return unchanged(source, 'incomplete', `The search is incomplete: ${verdicts.cuts.join(', and ')}.`);
}
