import type { Lowered, Trace, TraceStep } from '@afterimage/core';
import { coveredBy, factsOf } from './facts.js';
import { writeOf } from './machine.js';

/**
 * The same run, in which a store reaches NVM as soon as a flush that covers it has finished. A model with a persistence
 * buffer lets it wait there until a later store needs it gone, or for ever if no crash follows, and a flushed store that
 * stays in the cache looks like a bug.
 */
export function withPromptPersists(lowered: Lowered, trace: Trace): Trace {
  if (!lowered.program.model.persistenceBuffer) return trace;
  const facts = factsOf(lowered, trace);
  const flushes = facts.order
    .filter((index) => trace.events[index].kind === 'flush' && facts.events[index].visible !== undefined)
    .sort((a, b) => facts.events[a].visible! - facts.events[b].visible!);
  /** For each time, the latest time at which a flush that completes then took effect. */
  const deadlines = new Map(flushes.map((flush) => [facts.events[flush].completed, facts.events[flush].visible!]));
  const steps: TraceStep[] = [];
  const persisted = new Set<number>();
  const canPersist = (store: number): boolean => !persisted.has(store) && facts.events[store].fate !== 'lost';

  /** Stores reach NVM in order within a cell, and under `ordered_lines` within a line. */
  const persist = (store: number): void => {
    const { program } = lowered;
    const { cell } = writeOf(trace.events[store])!;
    const due = (program.options.orderedLines ? program.lines[program.cells[cell].line] : [cell])
      .flatMap((each) => (program.cells[each].persistent && facts.stores.get(each)) || [])
      .filter((each) => canPersist(each) && facts.events[each].visible! <= facts.events[store].visible!)
      .sort((a, b) => facts.events[a].visible! - facts.events[b].visible!);
    for (const event of due) {
      persisted.add(event);
      steps.push({ kind: 'persist', event });
    }
  };

  const effectTime = (at: number): number => facts.events[flushes[at]]?.visible ?? Infinity;
  let next = 0;
  trace.steps.forEach((step, time) => {
    if (step.kind === 'crash') while (effectTime(next) < time) next++;
    if (step.kind !== 'persist' || !persisted.has(step.event)) steps.push(step);
    if (step.kind === 'persist') persisted.add(step.event);
    // The persistence buffer is a queue, so the flushes before this one finish too.
    for (; effectTime(next) <= (deadlines.get(time) ?? -1); next++) {
      const covered = coveredBy(lowered, trace, facts, flushes[next]);
      if (covered.some((store) => facts.events[store].fate === 'lost')) break;
      covered.filter(canPersist).forEach(persist);
    }
  });
  return { ...trace, steps };
}
