import { applyEdits, LimitReached, type RepairResult } from '@afterimage/core';
import { type Job, judge } from '@afterimage/checker';
import { unchanged, whyStopped } from '../results.js';
import { possibleChanges } from './changes.js';
import { type Goal, meets, type Obstacle, Strengthener, wholeFile } from './weakest-fix.js';
import type { Source } from '../joined.js';

const OBSTACLES: Record<Obstacle, string> = {
  'too-weak': 'An error remains even with the strongest orders and a fence between any two accesses.',
  harmful: "Every strengthening that removes the errors also removes the outcome of an 'allow'.",
};

/** `fix` under the C11 models: the weakest orders and fences that remove every error, or every data race. */
export function strengthen(source: Source, aim: 'properties' | 'races', job: Job): RepairResult {
  const { program, text, recompile } = source;
  const verdicts = judge(program, job);
  if (verdicts.limit) return unchanged(source, 'incomplete', whyStopped(verdicts.limit));
  const goal: Goal = aim === 'races' ? { properties: [], races: true, failures: false } : wholeFile(program);
  const unmet = program.properties.find(
    ({ kind }, index) => kind === 'final-allow' && verdicts.properties[index].holds === false,
  );
  if (unmet && aim === 'properties')
    return unchanged(
      source,
      'unfixable',
      `The 'allow' on line ${source.program.info.properties[source.program.properties.indexOf(unmet)].span.line} is never met, and stronger orders only take outcomes away.`,
    );
  if (meets(verdicts, goal))
    return verdicts.cuts.length === 0
      ? unchanged(source, 'already-correct')
      : unchanged(source, 'incomplete', withinBounds(verdicts.cuts));
  if (recompile === undefined) return unchanged(source, 'unfixable', 'Only .pmem files can be edited.');

  try {
    const result = new Strengthener({ ...source, recompile }, verdicts, job).weakest(goal, possibleChanges(program));
    if (typeof result === 'string') return unchanged(source, 'unfixable', OBSTACLES[result]);
    const { cuts } = result.verdicts;
    const repaired = { cost: result.cost, edits: result.fix.edits, source: applyEdits(text, result.fix.edits) };
    return cuts.length === 0
      ? { status: 'fixed', ...repaired, minimal: true }
      : { status: 'incomplete', ...repaired, minimal: false, reason: withinBounds(cuts) };
  } catch (error) {
    if (error instanceof LimitReached) return unchanged(source, 'incomplete', whyStopped(error.limit));
    throw error;
  }
}

const withinBounds = (cuts: string[]): string =>
  `No error is left in the runs that were searched, but ${cuts.join(', and ')}.`;
