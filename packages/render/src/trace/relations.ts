/** The relations of a trace, between indices of events. Edges that `po` implies are left out. */
import type { DiagramEdge, Lowered, Trace } from '@afterimage/core';
import { blameOf } from './blame.js';
import { coveredBy, isRead, type TraceFacts } from './facts.js';

/** Stands for the initial stores. */
export const INITIAL = -1;

export function relationsOf(lowered: Lowered, trace: Trace, facts: TraceFacts): DiagramEdge[] {
  return [
    ...programOrder(lowered, trace, facts),
    ...readsFrom(trace, facts),
    ...modificationOrder(trace, facts),
    ...fromRead(lowered, trace, facts),
    ...forcedPersists(lowered, trace, facts),
    ...overtakings(lowered, trace),
  ];
}

/** A thread that runs again does so after recovery. */
function* programOrder(lowered: Lowered, { events }: Trace, { order }: TraceFacts): Iterable<DiagramEdge> {
  const last = new Map<string, number>();
  for (const to of order) {
    const { run, thread } = events[to];
    const from = last.get(`${run} ${thread}`) ?? last.get(`${run} ${lowered.program.threads.length}`);
    if (from !== undefined) yield { from, to, relation: 'po' };
    last.set(`${run} ${thread}`, to);
  }
}

function* readsFrom({ events }: Trace, facts: TraceFacts): Iterable<DiagramEdge> {
  for (const to of facts.order) {
    if (isRead(events[to])) yield { from: facts.events[to].source ?? INITIAL, to, relation: 'rf' };
  }
}

/** Where a thread reads a store before it replaces it, as an update does, the `rf` edge says it all. */
function* modificationOrder({ events }: Trace, facts: TraceFacts): Iterable<DiagramEdge> {
  const firstRead = new Map(
    facts.order
      .toReversed()
      .map((read) => [`${events[read].thread} ${facts.events[read].source}`, facts.events[read].executed!]),
  );
  for (const stores of facts.stores.values()) {
    for (const [at, to] of stores.slice(1).entries()) {
      const [earlier, later] = [events[stores[at]], events[to]];
      const wasRead = (firstRead.get(`${later.thread} ${stores[at]}`) ?? Infinity) <= facts.events[to].executed!;
      if (earlier.run === later.run && earlier.thread !== later.thread && !wasRead)
        yield { from: stores[at], to, relation: 'mo' };
    }
  }
}

/** From a load to the store that replaces what it read; after a crash, to the lost store that would have. */
function fromRead(lowered: Lowered, trace: Trace, facts: TraceFacts): Iterable<DiagramEdge> {
  const { events } = trace;
  const lastOfThread = new Map<string, DiagramEdge>();
  for (const from of facts.order) {
    const load = events[from];
    if (!isRead(load)) continue;
    const next = nextStore(trace, facts, from);
    const isLaterInProgram =
      next !== undefined && [events[next].thread, lowered.program.threads.length].includes(load.thread);
    const to = facts.events[from].missedByCrash ?? (isLaterInProgram ? undefined : (next ?? facts.events[from].missed));
    if (to !== undefined) lastOfThread.set(`${load.run} ${load.thread} ${to}`, { from, to, relation: 'fr' });
  }
  return lastOfThread.values();
}

/** The visible store to the cell of a read that comes next after the one it reads, in its own run. */
function nextStore({ events }: Trace, facts: TraceFacts, index: number): number | undefined {
  const [read, { source }] = [events[index], facts.events[index]];
  const since = source === undefined ? -1 : (facts.events[source].visible ?? Infinity);
  const stores = (isRead(read) && facts.stores.get(read.cell)) || [];
  return stores.find((store) => facts.events[store].visible! > since && events[store].run === read.run);
}

/** From a store that a finished flush covers to the first store that persisted and that the flush comes before. */
function* forcedPersists(lowered: Lowered, trace: Trace, facts: TraceFacts): Iterable<DiagramEdge> {
  const persisted = facts.order.filter((index) => facts.events[index].fate === 'persisted');
  const drawn = new Set<number>();
  for (const index of facts.order) {
    const [flush, { completed }] = [trace.events[index], facts.events[index]];
    if (completed === undefined) continue;
    const isLater = (store: number): boolean =>
      (facts.events[store].visible ?? -1) >= completed && trace.events[store].run === flush.run;
    const to =
      persisted.find((store) => isLater(store) && trace.events[store].thread === flush.thread) ??
      persisted.find(isLater);
    if (to === undefined) continue;
    for (const from of coveredBy(lowered, trace, facts, index)) {
      if (drawn.has(from) || facts.events[from].fate !== 'persisted') continue;
      drawn.add(from);
      yield { from, to, relation: 'nvo' };
    }
  }
}

/** From a store that persisted to an earlier one whose loss matters: the reordering that the crash brought to light. */
const overtakings = (lowered: Lowered, trace: Trace): DiagramEdge[] =>
  [...blameOf(lowered, trace).overtakers].map(([to, from]) => ({ from, to, relation: 'nvo', emphasis: true }));
