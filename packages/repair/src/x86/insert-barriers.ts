import { type Job, judge, type Verdicts } from '@afterimage/checker';
import type { RepairResult } from '@afterimage/core';
import type { EditableSource } from '../editing.js';
import { unchanged, withEdits } from '../results.js';
import { listOf, propertyText, whyStopped, withinBounds } from '../wording.js';
import { raceTask, requiredAllows } from './advice/races.js';
import { whyUnfixable } from './advice/unfixable.js';
import { codeOf } from './code/code-of.js';
import { isGeneral } from './code/insertion.js';
import { type Repair, Repairer, type RepairTask } from './search/repairer.js';
import { isAllow, WHOLE_FILE } from './search/requirements.js';

const UNCHECKED =
  'No repair could be checked: each one that was tried ran into a bound, or failed once it was written.';

const OPTIMIZED =
  "No repair was found, but the optimiser may have dropped or moved the stores that need one. Try without '-O'.";

/** `fix` under the x86 models: the cheapest flushes and fences that remove every error, or every strong race. */
export function insertBarriers(
  source: EditableSource,
  goal: 'properties' | 'races',
  onlyGeneral: boolean,
  job: Job,
): RepairResult {
  let task: RepairTask = { scope: WHOLE_FILE, onlyGeneral };
  const verdicts = goal === 'races' && source.program.properties.some(isAllow) ? judge(source.program, job) : undefined;
  if (goal === 'races') {
    if (verdicts?.limit) return unchanged(source, 'incomplete', whyStopped(verdicts.limit));
    task = raceTask(source, { judged: verdicts ? requiredAllows(source, verdicts) : () => undefined, spared: [] }, job);
  }
  const repairer = new Repairer(source, task, job).run();
  if (goal === 'properties') repairer.settle();

  const { best, proved, limit } = repairer;
  if (!best && proved) return unchanged(source, 'unfixable', whyUnfixable(source, repairer, goal, job).sentence);
  if (!best)
    return unchanged(
      source,
      'incomplete',
      limit ? whyStopped(limit) : repairer.code.isApproximate ? OPTIMIZED : UNCHECKED,
    );
  const repaired = { cost: best.cost, ...withEdits(source, best.edits) };
  if (best.cuts.length > 0)
    return { status: 'incomplete', ...repaired, minimal: false, reason: withinBounds(best.cuts) };
  if (best.cost === 0) return { status: 'already-correct', ...repaired, minimal: true };
  const general = best.insertions.every(isGeneral);
  const remarks = [
    ...(limit ? [`${whyStopped(limit)} A cheaper repair may exist.`] : []),
    ...(general ? [] : [notGeneral(best)]),
    ...(verdicts ? lostOutcomes(source, verdicts, best, job) : []),
  ];
  return {
    status: 'fixed',
    ...repaired,
    minimal: proved,
    general,
    ...(remarks.length > 0 && { reason: remarks.join(' ') }),
  };
}

function lostOutcomes(source: EditableSource, before: Verdicts, { insertions }: Repair, job: Job): string[] {
  const after = judge(codeOf(source, job).with(insertions), job);
  return before.properties.flatMap(({ holds }, index) =>
    holds && after.properties[index].holds === false
      ? [`With these fences, no run reaches the outcome of ${propertyText(source.info, index, 'condition')}.`]
      : [],
  );
}

function notGeneral({ insertions }: Repair): string {
  const places = new Set(insertions.filter((each) => !isGeneral(each)).map(({ place }) => `'${place!.text}'`));
  return (
    `It names ${listOf([...places])} in other words than the stores do, so it may not carry over to other constants. ` +
    "'fix --general' keeps to their words."
  );
}
