/** What there is to run again of a trace, and of a picture. */
import type { Fault, Picture, Program, Property, Trace, TraceEvent } from '@afterimage/core';

export interface RerunSubject {
  trace: Trace;
  /** The events that a crash has lost, in the order of execution. */
  lost: number[];
  /** What a rerun is given, for some of those to persist. */
  persisting(stores: number[]): { program: Program; persisted: Set<number> };
}

export const isReadAfterCrash = ({ kind, run }: TraceEvent): boolean =>
  run > 0 && (kind === 'load' || kind === 'update');

export function traceSubject(program: Program, trace: Trace): RerunSubject | undefined {
  const { events, steps } = trace;
  if (!events.some(isReadAfterCrash)) return undefined;
  const persisted = new Set(steps.flatMap((step) => (step.kind === 'persist' ? [step.event] : [])));
  const crashes = steps.filter(({ kind }) => kind === 'crash').length;
  const lost = steps.flatMap((step) => {
    if (step.kind !== 'execute' || persisted.has(step.event)) return [];
    const event = events[step.event];
    const writes = event.kind === 'store' || (event.kind === 'update' && event.written !== undefined);
    return writes && event.run < crashes && program.cells[event.cell].persistent ? [step.event] : [];
  });
  return { trace, lost, persisting: (stores) => ({ program, persisted: new Set([...persisted, ...stores]) }) };
}

/** A picture has no schedule, so only its last run is repeated, from what the crash left. Events are numbered as its nodes. */
export function pictureSubject(
  program: Program,
  { diagram: { nodes, crashes }, lastStart, judged }: Picture,
  failed: Property | Fault | undefined,
): RerunSubject | undefined {
  if (!lastStart || !failed || !nodes.some(({ run }) => run === crashes.length)) return undefined;
  const events = nodes.map(({ lostWrite }): TraceEvent => {
    const place = { thread: 0, run: 0, origin: -1 };
    return lostWrite ? { ...place, kind: 'store', ...lostWrite, nonTemporal: false } : { ...place, kind: 'marker' };
  });
  const ending = { thread: failed.kind === 'recovered' ? program.threads.length : 0, origin: -1, ...failed };
  const last = events.push({ kind: 'fault', run: 1, thread: ending.thread, origin: ending.origin }) - 1;
  const steps: Trace['steps'] = [
    { kind: 'crash', memory: lastStart },
    { kind: 'execute', event: last },
  ];
  return {
    trace: { kind: 'trace', events, steps, judged },
    lost: [...nodes.keys()].filter((node) => nodes[node].lostWrite && nodes[node].run === crashes.length - 1),
    persisting(stores) {
      const cells = program.cells.map((cell, index) => ({ ...cell, initial: lastStart[index] }));
      for (const node of stores.toSorted((a, b) => a - b))
        cells[nodes[node].lostWrite!.cell].initial = nodes[node].lostWrite!.value;
      return { program: { ...program, cells }, persisted: new Set() };
    },
  };
}
