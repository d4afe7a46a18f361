import type { Job, Source } from '@afterimage/checker';
import type { RepairGoal, RepairResult } from '@afterimage/core';
import { strengthen } from './c11/strengthen.js';
import { isEditable } from './editing.js';
import { NOT_EDITABLE, unchanged, withoutEdits } from './results.js';
import { insertBarriers } from './x86/insert-barriers.js';
import { optimize } from './x86/waste/optimize.js';

export interface RepairOptions {
  /** Flushes name places only in the words of the accesses that they serve. */
  general?: boolean;
}

/** The cheapest edit of flushes, fences or memory orders that meets the goal. Never throws `LimitReached`. */
export function fix(source: Source, goal: RepairGoal, job: Job, { general = false }: RepairOptions = {}): RepairResult {
  const { model } = source.program;
  if (model.family === 'c11' && goal !== 'optimize') return strengthen(source, goal, job);
  if (model.family !== 'x86') {
    const reason = `The model ${model.name} has no flushes or fences to insert. 'afterimage compare' shows whether another model has the error.`;
    return withoutEdits(source, goal, reason, job);
  }
  if (!isEditable(source)) return unchanged(source, 'unfixable', NOT_EDITABLE);
  return goal === 'optimize' ? optimize(source, job) : insertBarriers(source, goal, general, job);
}
