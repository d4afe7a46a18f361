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
  /** For a load or an update: the store of another value that it would have read, had a crash not lost it. */
  missedByCrash?: number;
  /** For a flush: when it was sure to have finished, which for a weak one takes a fence. */
  completed?: number;
  /** For a weak flush: the next fence of its thread. */
  fence?: number;
  /** For a flush or an `sfence`: a crash came before it had done its work. */
  unfinished?: boolean;
  /** For a call, its return; for a return, its call. */
  partner?: number;
}

export interface TraceFacts {
  events: EventFacts[];
  /** The events in the order in which they were executed. */
  order: number[];
  crashes: { time: number; memory: number[] }[];
  /** For each cell, its stores in the order in which they became visible, over all runs. */
  stores: Map<number, number[]>;
  /** For each cell, the stores that crashes lost, in the order of execution. */
  lost: Map<number, number[]>;
  /** The store whose value a cell has at the end; undefined for the initial value. */
  lastStore(cell: number): number | undefined;
}

export const isRead = (event: TraceEvent): event is TraceEvent & { kind: 'load' | 'update' } =>
  event.kind === 'load' || event.kind === 'update';

const known = new WeakMap<Trace, TraceFacts>();

/** Plays the trace, once for all who ask. */
export function factsOf(lowered: Lowered, trace: Trace): TraceFacts {
  if (known.has(trace)) return known.get(trace)!;
  const facts = play(lowered, trace);
  noteFates(lowered, trace, facts);
  noteStaleReads(trace, facts);
  noteCompletions(lowered, trace, facts);
  noteCalls(trace, facts);
  known.set(trace, facts);
  return facts;
}

/** The lost stores to a cell that are newer than `source`, which is undefined for the initial value. */
export function lostSince({ events }: Trace, facts: TraceFacts, cell: number, source: number | undefined): number[] {
  const isNewer = (store: number): boolean =>
    source === undefined ||
    (events[store].run - events[source].run ||
      (facts.events[store].visible ?? Infinity) - (facts.events[source].visible ?? Infinity)) > 0;
  return facts.lost.get(cell)?.filter(isNewer) ?? [];
}

/** For each cell on the line of a flush, the last store of its run that was visible before the flush took effect. */
export function coveredBy({ program }: Lowered, { events }: Trace, facts: TraceFacts, index: number): number[] {
  const [flush, { visible = -1 }] = [events[index], facts.events[index]];
  return (flush.kind === 'flush' ? program.lines[flush.line] : []).flatMap((cell) => {
    const store = facts.stores.get(cell)?.findLast((each) => facts.events[each].visible! < visible);
    return store !== undefined && events[store].run === flush.run && program.cells[cell].persistent ? [store] : [];
  });
}

/** Whether it reads a store of another thread, or of an earlier run. */
export function isForeignRead({ events }: Trace, facts: TraceFacts, index: number): boolean {
  const { source } = facts.events[index];
  return (
    source !== undefined && (events[source].thread !== events[index].thread || events[source].run < events[index].run)
  );
}

/** Whether it is a weak flush after which no fence has completed. */
export function awaitsFence({ events }: Trace, facts: TraceFacts, index: number): boolean {
  const [flush, fence] = [events[index], facts.events[facts.events[index].fence ?? -1]];
  return flush.kind === 'flush' && !flush.strong && (fence?.visible === undefined || fence.unfinished === true);
}

function play(lowered: Lowered, trace: Trace): TraceFacts {
  const machine = new Machine(lowered, trace);
  const facts: TraceFacts = {
    events: trace.events.map(() => ({})),
    order: [],
    crashes: [],
    stores: new Map(),
    lost: new Map(),
    lastStore: (cell) => machine.visibleStore(cell),
  };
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
  return facts;
}

function append(lists: Map<number, number[]>, key: number, item: number): void {
  if (!lists.has(key)) lists.set(key, []);
  lists.get(key)!.push(item);
}

function noteVisible(trace: Trace, facts: TraceFacts, index: number, time: number): void {
  if (facts.events[index].visible !== undefined) return;
  facts.events[index].visible = time;
  const write = writeOf(trace.events[index]);
  if (write) append(facts.stores, write.cell, index);
}

function bufferedElsewhere(trace: Trace, machine: Machine, load: TraceEvent & { kind: 'load' }): number | undefined {
  const differs = (index: number): boolean => {
    const write = writeOf(trace.events[index]);
    return write?.cell === load.cell && write.value !== load.value;
  };
  return [...machine.buffers].flatMap(([thread, buffer]) => (thread === load.thread ? [] : buffer)).find(differs);
}

function noteFates(lowered: Lowered, trace: Trace, facts: TraceFacts): void {
  for (const index of facts.order) {
    const [event, write] = [trace.events[index], writeOf(trace.events[index])];
    const canPersist = write ? lowered.program.cells[write.cell].persistent : isMarker(event);
    if (!canPersist || event.run >= facts.crashes.length) continue;
    facts.events[index].fate = facts.events[index].persisted === undefined ? 'lost' : 'persisted';
    if (write && facts.events[index].fate === 'lost') append(facts.lost, write.cell, index);
  }
}

function noteStaleReads(trace: Trace, facts: TraceFacts): void {
  for (const index of facts.order) {
    const read = trace.events[index];
    if (!isRead(read) || read.run === 0) continue;
    facts.events[index].missedByCrash = lostSince(trace, facts, read.cell, facts.events[index].source).find(
      (store) => trace.events[store].run < read.run && writeOf(trace.events[store])!.value !== read.value,
    );
  }
}

function noteCompletions(lowered: Lowered, trace: Trace, facts: TraceFacts): void {
  const nextFence = new Map<string, number>();
  for (const index of facts.order.toReversed()) {
    const [event, own] = [trace.events[index], facts.events[index]];
    const [key, isCrashed] = [`${event.run} ${event.thread}`, event.run < facts.crashes.length];
    if (['sfence', 'mfence', 'update'].includes(event.kind)) nextFence.set(key, index);
    if (event.kind === 'sfence') own.unfinished = isCrashed && own.visible === undefined;
    if (event.kind !== 'flush') continue;
    own.fence = event.strong ? undefined : nextFence.get(key);
    // With a persistence buffer, a flush and its fence can leave the store buffer and still have done nothing.
    const isPending =
      lowered.program.model.persistenceBuffer &&
      coveredBy(lowered, trace, facts, index).some((store) => facts.events[store].fate === 'lost');
    if (!isPending) own.completed = event.strong ? own.visible : facts.events[own.fence ?? -1]?.visible;
    else if (trace.events[own.fence ?? -1]?.kind === 'sfence') facts.events[own.fence!].unfinished = true;
    own.unfinished = isCrashed && own.completed === undefined;
  }
}

function noteCalls({ events }: Trace, facts: TraceFacts): void {
  const open = new Map<string, number>();
  for (const index of facts.order) {
    const event = events[index];
    if (event.kind !== 'call' && event.kind !== 'return') continue;
    const key = `${event.run} ${event.thread} ${event.spec}`;
    const call = open.get(key);
    if (event.kind === 'call') open.set(key, index);
    else if (call !== undefined) [facts.events[call].partner, facts.events[index].partner] = [index, call];
  }
}
