import type { Trace, TraceEvent, TraceStep } from '@afterimage/core';

/** How a state was reached: the last transition, and the path before it. */
export interface Path {
  before?: Path;
  /** The event of the `execute` among `steps`. */
  event?: TraceEvent;
  steps: readonly TraceStep[];
}

/** Numbers the events in the order in which they are executed. */
export function traceOf(path: Path): Trace {
  const parts: Path[] = [];
  for (let part: Path | undefined = path; part; part = part.before) parts.push(part);
  parts.reverse();
  const events: TraceEvent[] = [];
  const numbers = new Map<number, number>();
  for (const { event, steps } of parts)
    for (const step of steps) if (step.kind === 'execute') numbers.set(step.event, events.push(event!) - 1);
  const steps = parts
    .flatMap((part) => part.steps)
    .map((step) => (step.kind === 'crash' ? step : { ...step, event: numbers.get(step.event)! }));
  return { kind: 'trace', events, steps };
}

export const thenCrash = (before: Path, memory: number[]): Path => ({ before, steps: [{ kind: 'crash', memory }] });

/** For an event that changes no state, such as a fault. */
export const thenExecute = (before: Path, event: TraceEvent): Path => ({
  before,
  event,
  steps: [{ kind: 'execute', event: -1 }],
});
