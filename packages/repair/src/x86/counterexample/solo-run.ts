import type { Budget, CellWrite } from '@afterimage/core';
import type { PausedThread } from '../code/editable-code.js';
import { isAnnotation } from './replay.js';
import type { MemoryView } from './words.js';

export interface SoloStep {
  thread: PausedThread;
  /** What its action is about to write. */
  writes: CellWrite[];
}

/**
 * Lets one thread run while all others rest, for at most so many accesses. Yields before each action; the last one
 * may be its end. `choices` are what it chooses, in order; when they run out, it takes the first that it can.
 */
export function* runAlone(
  start: PausedThread,
  memory: MemoryView,
  { steps, choices = [], budget }: { steps: number; choices?: readonly number[]; budget: Budget },
): Iterable<SoloStep> {
  let chosen = 0;
  for (let thread = start, left = steps; left > 0;) {
    budget.tick();
    const { action } = thread;
    let value: number | undefined = 0;
    if (action.kind === 'load' || action.kind === 'update') value = memory.read(action.cell);
    else if (action.kind === 'choose') value = choice(action.values, choices[chosen++], budget);
    if (value === undefined) return;
    const written = action.kind === 'update' ? action.written(value) : undefined;
    const writes: CellWrite[] = action.kind === 'store' ? [action] : action.kind === 'stores' ? [...action.stores] : [];
    if (action.kind === 'update' && written !== undefined) writes.push({ cell: action.cell, value: written });
    yield { thread, writes };
    if (action.kind === 'end' || action.kind === 'stop' || action.kind === 'spin') return;
    for (const write of writes) memory.write(write);
    thread = thread.resume(value);
    // Annotations count a little, so that a loop of them ends too.
    left -= isAnnotation(action) ? 1 / 64 : 1;
  }
}

function choice(values: Iterable<number>, wanted: number | undefined, budget: Budget): number | undefined {
  for (const value of values) {
    budget.tick();
    if (wanted === undefined || value === wanted) return value;
  }
  return undefined;
}
