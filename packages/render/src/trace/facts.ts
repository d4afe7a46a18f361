import type { Lowered, Trace, TraceEvent } from '@afterimage/core';
import { isMarker, Machine, writeOf } from './machine.js';

/** What became of an event. Times are indices of steps. */
export interface EventFacts {
  executed?: number;
  /** When it took effect for all threads. */
  visible?: number;
  persisted?: number;
  /** Only for stores to persistent cells and for markers, and only if a crash ends their run. */
  fate?: 'persisted' | 'lost';
  /** For a load or an update: the store that it reads, or undefined for the initial value. */
  source?: number;
  /** For a load: a store to its cell that another thread had made, and that was still in that thread's buffer. */
  missed?: number;
  /** For a flush: when it was sure to have finished, which for a weak one takes a fence. */
  completed?: number;
}

export interface TraceFacts {
  events: EventFacts[];
  /** The events in the order in which they were executed. */
  order: number[];
  crashes: { time: number; memory: number[] }[];
  /** For each cell, its stores in the order in which they became visible, over all runs. */
  stores: Map<number, number[]>;
}

export const isRead = (event: TraceEvent): event is TraceEvent & { kind: 'load' | 'update' } =>
  event.kind === 'load' || event.kind === 'update';

/** Plays the trace once. */
export function factsOf(lowered: Lowered, trace: Trace): TraceFacts {
  const facts: TraceFacts = { events: trace.events.map(() => ({})), order: [], crashes: [], stores: new Map() };
  const machine = new Machine(lowered, trace);
  trace.steps.forEach((step, time) => {
    if (step.kind === 'crash') facts.crashes.push({ time, memory: step.memory });
    else if (step.kind === 'persist') facts.events[step.event].persisted = time;
    else if (step.kind !== 'execute') noteVisible(trace, facts, step.event, time);
    else {
      const event = trace.events[step.event];
      facts.order.push(step.event);
      facts.events[step.event].executed = time;
      if (isRead(event)) facts.events[step.event].source = machine.sourceFor(event.thread, event.cell);
      if (event.kind === 'load') facts.events[step.event].missed = bufferedElsewhere(trace, machine, event);
      if (event.kind === 'update' || event.kind === 'mfence') noteVisible(trace, facts, step.event, time);
    }
    machine.apply(step);
  });
  noteFates(lowered, trace, facts);
  noteCompletions(trace, facts);
  return facts;
}

function noteVisible(trace: Trace, facts: TraceFacts, index: number, time: number): void {
  if (facts.events[index].visible !== undefined) return;
  facts.events[index].visible = time;
  const write = writeOf(trace.events[index]);
  if (!write) return;
  if (!facts.stores.has(write.cell)) facts.stores.set(write.cell, []);
  facts.stores.get(write.cell)!.push(index);
}

function bufferedElsewhere(trace: Trace, machine: Machine, load: TraceEvent & { kind: 'load' }): number | undefined {
  return [...machine.buffers.values()].flat().find((index) => {
    const write = writeOf(trace.events[index]);
    return trace.events[index].thread !== load.thread && write?.cell === load.cell && write.value !== load.value;
  });
}

function noteFates(lowered: Lowered, trace: Trace, facts: TraceFacts): void {
  trace.events.forEach((event, index) => {
    const write = writeOf(event);
    const canPersist = write ? lowered.program.cells[write.cell].persistent : isMarker(event);
    if (!canPersist || event.run >= facts.crashes.length) return;
    facts.events[index].fate = facts.events[index].persisted === undefined ? 'lost' : 'persisted';
  });
}

function noteCompletions(trace: Trace, facts: TraceFacts): void {
  const nextFence = new Map<string, number | undefined>();
  for (const index of facts.order.toReversed()) {
    const [event, known] = [trace.events[index], facts.events[index]];
    const key = `${event.run} ${event.thread}`;
    if (['sfence', 'mfence', 'update'].includes(event.kind)) nextFence.set(key, known.visible);
    if (event.kind === 'flush') known.completed = event.strong ? known.visible : nextFence.get(key);
  }
}
