/** How searches that share nothing divide a program whose runs they cannot count on meeting in the same form. */
import { type Box, type Budget, isExecutable, type Observer, type Program } from '@afterimage/core';
import { BoxSample, type CrashPlan, planCrashes } from './crash-plan.js';
import type { FastOptions } from './options.js';
import { planSplit, type SplitPlan } from './split-plan.js';

/** Either the updates of a cell decide whose a run is, or the state that its first crash leaves. */
export interface Division {
  runs?: SplitPlan;
  crashes?: CrashPlan;
}

/** The fast search, and the cells that its boxes are about. */
export interface Surveyor {
  search(program: Program, observer: Observer, budget: Budget, options: FastOptions): void;
  crashCells(): number[];
  budget: Budget;
}

/** A first run of more states is worth dividing itself. */
const SMALL_FIRST_RUN = 40_000;

/** An executable numbers cells and values as it meets them, so only a plan from before the parts differ is that of all. */
const kept = new WeakMap<object, Map<string, Division>>();

class LargeFirstRun {}

export function divisionOf(program: Program, count: number, surveyor: Surveyor): Division {
  const identity = isExecutable(program) ? program.code.children : undefined;
  if (identity === undefined) return divide(program, count, surveyor);
  if (!kept.has(identity)) kept.set(identity, new Map());
  const [divisions, key] = [kept.get(identity)!, `${count} ${program.model.name}`];
  if (!divisions.has(key)) divisions.set(key, divide(program, count, surveyor));
  return divisions.get(key)!;
}

function divide(program: Program, count: number, surveyor: Surveyor): Division {
  const sample = new BoxSample();
  const isSmall = program.options.crashes !== 0 && surveyFirstRun(program, sample, surveyor);
  const runs = isSmall ? undefined : planSplit(program, count);
  return runs ? { runs } : { crashes: planCrashes(sample, count) };
}

/** Tells whether it has seen all. A count, not a time, stops it, so that every part has the same sample. */
function surveyFirstRun(program: Program, sample: BoxSample, { search, crashCells, budget }: Surveyor): boolean {
  let states = 0;
  const onState = (): void => {
    if (++states > SMALL_FIRST_RUN && program.threads.length > 1) throw new LargeFirstRun();
  };
  const observer: Observer = {
    cut: () => {},
    crash: (box) => sample.add(box as Box),
    interest: { crash: crashCells() },
  };
  try {
    search({ ...program, options: { ...program.options, crashes: 1 } }, observer, budget, { onState });
    return true;
  } catch (thrown) {
    if (thrown instanceof LargeFirstRun) return false;
    throw thrown;
  }
}
