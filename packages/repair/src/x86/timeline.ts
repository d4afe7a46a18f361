import type { Trace, TraceEvent } from '@afterimage/core';
import type { Program } from '../joined.js';

/** A store, or an update that succeeded. */
export interface Write {
  event: number;
  cell: number;
  value: number;
}

/** What the steps of a trace say about each event. Times are indices of steps. */
export interface Timeline {
  executedAt: number[];
  /** Infinity for a store that never leaves its buffer. */
  visibleAt: number[];
  persisted: Set<number>;
  /** The write that a load or an update reads; -1 for the memory that its run starts from. */
  source: Map<number, number>;
  /** For each run: its first memory, and its writes in the order in which they become visible. */
  runs: { memory: number[]; writes: Write[] }[];
}

export function timelineOf(program: Program, { events, steps }: Trace): Timeline {
  const timeline: Timeline = {
    executedAt: events.map(() => Infinity),
    visibleAt: events.map(() => Infinity),
    persisted: new Set(),
    source: new Map(),
    runs: [],
  };
  const visible = new Map<number, number>();
  let buffered: Write[] = [];
  let writes: Write[] = [];
  let memory = program.cells.map(({ initial }) => initial);

  const publish = (write: Write): void => {
    writes.push(write);
    visible.set(write.cell, write.event);
  };
  const endRun = (): void => {
    timeline.runs.push({ memory, writes: [...writes, ...buffered] });
    [writes, buffered] = [[], []];
    visible.clear();
  };
  const execute = (index: number, event: TraceEvent, time: number): void => {
    timeline.executedAt[index] = time;
    if (event.kind === 'store') buffered.push({ event: index, cell: event.cell, value: event.value });
    if (event.kind !== 'load' && event.kind !== 'update') return;
    const own = buffered.findLast((write) => write.cell === event.cell && events[write.event].thread === event.thread);
    timeline.source.set(index, own?.event ?? visible.get(event.cell) ?? -1);
    timeline.visibleAt[index] = time;
    if (event.kind === 'update' && event.written !== undefined)
      publish({ event: index, cell: event.cell, value: event.written });
  };

  steps.forEach((step, time) => {
    if (step.kind === 'execute') execute(step.event, events[step.event], time);
    else if (step.kind === 'persist') timeline.persisted.add(step.event);
    else if (step.kind === 'drain') {
      timeline.visibleAt[step.event] = Math.min(time, timeline.visibleAt[step.event]);
      const position = buffered.findIndex((write) => write.event === step.event);
      if (position >= 0) publish(buffered.splice(position, 1)[0]);
    } else if (step.kind === 'crash') {
      endRun();
      memory = step.memory;
    }
  });
  endRun();
  return timeline;
}
