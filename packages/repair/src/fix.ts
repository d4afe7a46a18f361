import { applyEdits, type Limit, type RepairGoal, type RepairResult } from '@afterimage/core';
import { strengthen } from './c11/strengthen.js';
import type { Job, Source } from '@afterimage/checker';
import { optimize } from './waste/optimize.js';
import { WHOLE_FILE } from './x86/goals.js';
import { Repairer } from './x86/repairer.js';
import { unchanged, whyStopped, withoutFences } from './results.js';
import { whyUnfixable } from './x86/unfixable.js';
import { joinSource } from './joined.js';

/** The cheapest edit of flushes and fences that meets the goal. Never throws `LimitReached`. */
export function fix(checked: Source, goal: RepairGoal, job: Job): RepairResult {
  const source = joinSource(checked);
  if (source.program.model.family === 'c11' && goal !== 'optimize') return strengthen(source, goal, job);
  if (source.program.model.family !== 'x86') return withoutFences(source, goal, job);
  if (goal === 'optimize') return optimize(source, job);

  const repairer = new Repairer(source, { goal, scope: WHOLE_FILE }, job).run();
  if (goal === 'properties') repairer.settle();
  const { best, search, proved, limit } = repairer;
  if (!best) {
    if (search.best && !source.recompile) return unchanged(source, 'unfixable', NOT_EDITABLE);
    if (proved) return unchanged(source, 'unfixable', whyUnfixable(source.program, search).sentence);
    return unchanged(source, 'incomplete', limit ? whyStopped(limit) : UNCHECKED);
  }
  const { cost, edits, cuts } = best;
  const repaired = { cost, edits, source: applyEdits(source.text, edits) };
  if (cuts.length > 0) {
    const reason = `No error is left in the runs that were searched, but ${cuts.join(', and ')}.`;
    return { status: 'incomplete', ...repaired, minimal: false, reason };
  }
  if (cost === 0) return { status: 'already-correct', ...repaired, minimal: true };
  return { status: 'fixed', ...repaired, minimal: proved, ...(limit && { reason: cheaperMayExist(limit) }) };
}

const NOT_EDITABLE = 'Flushes or fences would repair this program, but its text cannot be edited.';

const UNCHECKED = 'No repair could be checked: each one that was tried ran into a bound of the search.';

const cheaperMayExist = (limit: Limit): string => `${whyStopped(limit)} A cheaper repair may exist.`;
