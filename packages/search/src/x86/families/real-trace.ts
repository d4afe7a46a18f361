import type { Trace, TraceEvent, TraceStep } from '@afterimage/core';
import { ENDED, type ThreadFamily } from './family.js';

/** Gives each member of a family its own start and its own end back. A trace that has them stays as it is. */
export function realTrace(trace: Trace, families: readonly ThreadFamily[]): Trace {
  const events: TraceEvent[] = [];
  const numbers = trace.events.map((event) => {
    const real = realEvent(event, families);
    return real && events.push(real) - 1;
  });
  const steps = trace.steps.flatMap((step): TraceStep[] => {
    if (step.kind === 'crash') return [step];
    const event = numbers[step.event];
    if (event === undefined) return [];
    const wasUpdate = events[event].kind !== trace.events[step.event].kind;
    return [{ ...step, event }, ...(wasUpdate ? [{ kind: 'drain' as const, event }] : [])];
  });
  const { unexplained } = trace;
  return {
    ...trace,
    events,
    steps,
    ...(unexplained && { unexplained: { ...unexplained, event: numbers[unexplained.event]! } }),
  };
}

function realEvent(event: TraceEvent, families: readonly ThreadFamily[]): TraceEvent | undefined {
  if (event.kind !== 'load' && event.kind !== 'store' && event.kind !== 'update') return event;
  const { thread, run, origin, cell, kind, value } = event;
  const family = families.find(({ startCells, endCells }) => startCells.includes(cell) || endCells.includes(cell));
  if (family === undefined) return event;
  const member = family.members.indexOf(thread);
  if (family.startCells.includes(cell))
    return kind === 'store' || (cell === family.startCells[member] && value !== 0) ? event : undefined;
  if (kind === 'update')
    return { thread, run, origin, kind: 'store', cell: family.endCells[member], value: ENDED, nonTemporal: false };
  return (kind === 'load' ? value === ENDED : origin >= 0) ? event : undefined;
}
