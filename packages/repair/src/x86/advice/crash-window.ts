/** Where a program passes through a bad state of its own accord. */
import type { Budget } from '@afterimage/core';
import type { EditableCode } from '../code/editable-code.js';
import type { MinimalCounterexample } from '../counterexample/minimize.js';
import { follow } from '../counterexample/replay.js';
import { runAlone } from '../counterexample/solo-run.js';
import { MemoryView } from '../counterexample/words.js';

export interface PlacedAccess {
  cell: number;
  mask?: number;
  origin: number;
}

/** A crash after `first` causes the error although nothing is lost, and one after `later` does not. */
export interface CrashWindow {
  first: PlacedAccess;
  later?: PlacedAccess;
}

const MOST_STEPS = 4096;

export function crashWindowOf(
  code: EditableCode,
  minimal: MinimalCounterexample,
  budget: Budget,
): CrashWindow | undefined {
  const crash = minimal.crashes.findLast(({ trigger }) => trigger);
  if (!crash?.trigger) return undefined;
  const { run, trigger, condition, evidence } = crash;
  const { thread, origin } = minimal.trace.events[trigger.event];
  const first = { cell: trigger.cell, mask: trigger.mask, origin };

  // The thread goes on alone from the moment of the crash.
  const { events } = minimal.threadRuns.find((each) => each.run === run && each.thread === thread)!;
  const done = events.slice(0, events.indexOf(trigger.event) + 1);
  const { last } = follow(code, minimal, { run, thread, events: done }, false, budget);
  const { visibleAt, runs } = minimal.times;
  const visible = runs[run].writes.filter(({ event }) => visibleAt[event] <= visibleAt[trigger.event]);
  const memory = new MemoryView(code.program, (cell) => runs[run].memory[cell], visible);
  const nvm = new MemoryView(code.program, crash.read);
  for (const { thread: paused, writes } of runAlone(last, memory, { steps: MOST_STEPS, budget }))
    for (const write of writes.filter(({ cell }) => code.program.cells[cell].persistent)) {
      nvm.write(write);
      if (evidence.includes(write.cell) && !condition(nvm.read))
        return { first, later: { ...write, origin: paused.action.origin } };
    }
  return { first };
}

/** The loads with which the last run reads a cell of the crash state that it stores to only afterwards. */
export function earlyReadsOf(
  code: EditableCode,
  { crashes, threadRuns }: MinimalCounterexample,
  budget: Budget,
): { load: PlacedAccess; store: PlacedAccess }[] {
  const { program } = code;
  const run = crashes.length;
  const thread = program.recovery ? program.threads.length : threadRuns.find((each) => each.run === run)?.thread;
  if (thread === undefined) return [];
  const memory = new MemoryView(program, crashes[run - 1].read);
  const loads = new Map<number, PlacedAccess | undefined>();
  const found: ReturnType<typeof earlyReadsOf> = [];
  const start = code.start(thread, run, { pausesAtGaps: false });
  for (const { thread: paused, writes } of runAlone(start, memory, { steps: MOST_STEPS, budget })) {
    const { action } = paused;
    if (action.kind === 'load' && !loads.has(action.cell) && program.cells[action.cell].persistent)
      loads.set(action.cell, action);
    for (const { cell } of writes) {
      const load = loads.get(cell);
      if (load) found.push({ load, store: { cell, origin: action.origin } });
      loads.set(cell, undefined);
    }
  }
  return found;
}
