import type { Trace, TraceEvent, TraceStep } from '@afterimage/core';

/** How a state was reached: the last transition, and the path before it. */
export interface TracePath {
  before?: TracePath;
  /** The event of the `execute` among `steps`. */
  event?: TraceEvent;
  steps: readonly TraceStep[];
}

/** Numbers the events in the order in which they are executed. */
export function traceOf(path: TracePath): Trace {
  const parts: TracePath[] = [];
  for (let part: TracePath | undefined = path; part; part = part.before) parts.push(part);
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

export const thenCrash = (before: TracePath, memory: number[]): TracePath => ({
  before,
  steps: [{ kind: 'crash', memory }],
});

/** For an event that changes no state, such as a fault. */
export const thenExecute = (before: TracePath, event: TraceEvent): TracePath => ({
  before,
  event,
  steps: [{ kind: 'execute', event: -1 }],
});
