import { LimitReached, placeText, type RepairResult } from '@afterimage/core';
import { type Job, judge, type Source } from '@afterimage/checker';
import { isEditable } from '../editing.js';
import { NOT_EDITABLE, unchanged, withEdits } from '../results.js';
import { whyStopped, withinBounds } from '../wording.js';
import { possibleChanges } from './changes.js';
import { type ErrorsToRemove, meets, type WhyNoStrengthening, Strengthener, wholeFile } from './weakest-fix.js';

const REASONS: Record<WhyNoStrengthening, string> = {
  'too-weak': 'An error remains even with the strongest orders and a fence between any two accesses.',
  harmful: "Every strengthening that removes the errors also removes the outcome of an 'allow'.",
};

/** `fix` under the C11 models: the weakest orders and fences that remove every error, or every data race. */
export function strengthen(source: Source, aim: 'properties' | 'races', job: Job): RepairResult {
  const { program, info } = source;
  const verdicts = judge(program, job);
  if (verdicts.limit) return unchanged(source, 'incomplete', whyStopped(verdicts.limit));
  const goal: ErrorsToRemove = aim === 'races' ? { properties: [], races: true, failures: false } : wholeFile(program);
  const unmet = program.properties.findIndex(
    ({ kind }, index) => kind === 'final-allow' && verdicts.properties[index].holds === false,
  );
  if (unmet >= 0 && aim === 'properties')
    return unchanged(
      source,
      'unfixable',
      `The 'allow' on ${placeText(info.paths, info.properties[unmet].span)} is never met, and stronger orders only take outcomes away.`,
    );
  if (meets(verdicts, goal))
    return verdicts.cuts.length === 0
      ? unchanged(source, 'already-correct')
      : unchanged(source, 'incomplete', withinBounds(verdicts.cuts));
  const notation = source.notation?.orders;
  if (!isEditable(source) || !notation) return unchanged(source, 'unfixable', NOT_EDITABLE);

  try {
    const result = new Strengthener(source, notation, verdicts, job).weakest(goal, possibleChanges(source, notation));
    if (typeof result === 'string') return unchanged(source, 'unfixable', REASONS[result]);
    const { cuts } = result.verdicts;
    const repaired = { cost: result.cost, ...withEdits(source, result.fix.edits) };
    return cuts.length === 0
      ? { status: 'fixed', ...repaired, minimal: true }
      : { status: 'incomplete', ...repaired, minimal: false, reason: withinBounds(cuts) };
  } catch (error) {
    if (error instanceof LimitReached) return unchanged(source, 'incomplete', whyStopped(error.limit));
    throw error;
  }
}
