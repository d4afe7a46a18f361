import type { Budget, CellWrite, Program, Trace, TraceEvent } from '@afterimage/core';
import { contributors } from './words.js';

/** A store, or an update that succeeded. */
export interface TracedWrite extends CellWrite {
  event: number;
}

/** Stands for the memory that a run starts from, among the events that a load reads. */
export const FIRST_MEMORY = -1;

/** What the steps of a trace say about each event. Times are indices of steps. */
export interface EventTimes {
  executedAt: number[];
  /** Infinity for a store that never leaves its buffer. */
  visibleAt: number[];
  persisted: Set<number>;
  /** The writes that a load or an update reads, with the bytes that each gives. */
  sources: Map<number, { event: number; mask: number }[]>;
  /** For each run: its first memory, and its writes in the order in which they become visible. */
  runs: { memory: readonly number[]; writes: TracedWrite[] }[];
}

export function eventTimesOf(program: Program, { events, steps }: Trace, budget: Budget): EventTimes {
  const times: EventTimes = {
    executedAt: events.map(() => Infinity),
    visibleAt: events.map(() => Infinity),
    persisted: new Set(),
    sources: new Map(),
    runs: [],
  };
  const visible = new Map<number, TracedWrite[]>();
  /** By event, and by cell. */
  const buffered = new Map<number, TracedWrite>();
  const bufferedAt = new Map<number, Set<TracedWrite>>();
  let writes: TracedWrite[] = [];
  let memory = program.cells.map(({ initial }) => initial);

  const publish = (write: TracedWrite): void => {
    writes.push(write);
    if (!visible.has(write.cell)) visible.set(write.cell, []);
    visible.get(write.cell)!.push(write);
  };
  const endRun = (): void => {
    times.runs.push({ memory, writes: [...writes, ...buffered.values()] });
    writes = [];
    for (const each of [visible, buffered, bufferedAt]) each.clear();
  };
  const execute = (index: number, event: TraceEvent, time: number): void => {
    times.executedAt[index] = time;
    if (event.kind === 'store') {
      const write = { event: index, cell: event.cell, value: event.value, mask: event.mask };
      buffered.set(index, write);
      bufferedAt.set(write.cell, (bufferedAt.get(write.cell) ?? new Set<TracedWrite>()).add(write));
    }
    if (event.kind !== 'load' && event.kind !== 'update') return;
    const own = contributors(
      [...(bufferedAt.get(event.cell) ?? [])].filter((write) => events[write.event].thread === event.thread),
      event.kind === 'load' ? event.mask : undefined,
    );
    const { found, rest } = contributors(visible.get(event.cell) ?? [], own.rest);
    const sources = [...own.found, ...found].map(({ write, mask }) => ({ event: write.event, mask }));
    times.sources.set(index, rest === 0 ? sources : [...sources, { event: FIRST_MEMORY, mask: rest }]);
    times.visibleAt[index] = time;
    if (event.kind === 'update' && event.written !== undefined)
      publish({ event: index, cell: event.cell, value: event.written });
  };

  steps.forEach((step, time) => {
    budget.tick();
    if (step.kind === 'execute') execute(step.event, events[step.event], time);
    else if (step.kind === 'persist') times.persisted.add(step.event);
    else if (step.kind === 'drain') {
      times.visibleAt[step.event] = Math.min(time, times.visibleAt[step.event]);
      const write = buffered.get(step.event);
      if (write === undefined) return;
      buffered.delete(step.event);
      bufferedAt.get(write.cell)!.delete(write);
      publish(write);
    } else if (step.kind === 'crash') {
      endRun();
      memory = step.memory;
    }
  });
  endRun();
  return times;
}
