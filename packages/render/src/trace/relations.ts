/** The relations of a trace, between indices of events. Edges that `po` implies are left out. */
import type { DiagramEdge, Lowered, Trace } from '@afterimage/core';
import { isRead, type TraceFacts } from './facts.js';
import { writeOf } from './machine.js';

/** Stands for the initial stores. */
export const INITIAL = -1;

/** More lost stores than this behind one persisted store are told by their marks alone. */
const MAX_OVERTAKEN = 4;

export function relationsOf(lowered: Lowered, trace: Trace, facts: TraceFacts): DiagramEdge[] {
  return [
    ...programOrder(lowered, trace, facts),
    ...readsFrom(trace, facts),
    ...modificationOrder(trace, facts),
    ...fromRead(lowered, trace, facts),
    ...forcedPersists(lowered, trace, facts),
    ...overtakings(trace, facts),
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
    const next = storesAfterSource(trace, facts, from).find((store) => events[store].run === load.run);
    const isLaterInProgram =
      next !== undefined && [events[next].thread, lowered.program.threads.length].includes(load.thread);
    const to =
      missedByCrash(trace, facts, from) ?? (isLaterInProgram ? undefined : (next ?? facts.events[from].missed));
    if (to !== undefined) lastOfThread.set(`${load.run} ${load.thread} ${to}`, { from, to, relation: 'fr' });
  }
  return lastOfThread.values();
}

/** The store of another value that a load would have read, had a crash not lost it. */
export function missedByCrash(trace: Trace, facts: TraceFacts, index: number): number | undefined {
  const [load, { source }] = [trace.events[index], facts.events[index]];
  if (!isRead(load) || load.run === 0) return undefined;
  const since = source === undefined ? -1 : facts.events[source].executed!;
  const isLost = (store: number): boolean =>
    facts.events[store].fate === 'lost' &&
    trace.events[store].run < load.run &&
    writeOf(trace.events[store])?.value !== load.value;
  const wasBuffered = (store: number): boolean =>
    isLost(store) && facts.events[store].executed! > since && writeOf(trace.events[store])?.cell === load.cell;
  return storesAfterSource(trace, facts, index).find(isLost) ?? facts.order.find(wasBuffered);
}

/** The visible stores to the cell of a read that are newer than the one it reads. */
function storesAfterSource(trace: Trace, facts: TraceFacts, index: number): number[] {
  const [read, { source }] = [trace.events[index], facts.events[index]];
  const stores = (isRead(read) && facts.stores.get(read.cell)) || [];
  if (source === undefined) return stores;
  return stores.includes(source) ? stores.slice(stores.indexOf(source) + 1) : [];
}

/** From a store that a finished flush covers to the first store that persisted and that the flush comes before. */
function* forcedPersists(lowered: Lowered, trace: Trace, facts: TraceFacts): Iterable<DiagramEdge> {
  const persisted = withFate(facts, 'persisted');
  const drawn = new Set<number>();
  for (const index of facts.order) {
    const flush = trace.events[index];
    const { visible, completed } = facts.events[index];
    if (flush.kind !== 'flush' || visible === undefined || completed === undefined) continue;
    const inRun = (store: number): boolean => trace.events[store].run === flush.run;
    const later = persisted.filter((store) => inRun(store) && (facts.events[store].visible ?? -1) >= completed);
    const to = later.find((store) => trace.events[store].thread === flush.thread) ?? later[0];
    if (to === undefined) continue;
    for (const cell of lowered.program.lines[flush.line]) {
      const from = facts.stores.get(cell)?.findLast((store) => inRun(store) && facts.events[store].visible! < visible);
      if (from === undefined || drawn.has(from) || facts.events[from].fate !== 'persisted') continue;
      drawn.add(from);
      yield { from, to, relation: 'nvo' };
    }
  }
}

/**
 * From a store that persisted to an earlier one that did not: the reordering that the crash brought to light. The loss
 * of a value that NVM holds anyway brings nothing to light.
 */
export function overtakings({ events }: Trace, facts: TraceFacts): DiagramEdge[] {
  const persisted = withFate(facts, 'persisted');
  const overtaken = new Map<number, number[]>();
  const seen = new Set<string>();
  for (const lost of withFate(facts, 'lost')) {
    const { run, thread } = events[lost];
    const { cell, value } = writeOf(events[lost]) ?? {};
    if (cell === undefined || value === facts.crashes[run].memory[cell] || seen.has(`${run} ${cell}`)) continue;
    seen.add(`${run} ${cell}`);
    const { executed, visible } = facts.events[lost];
    const later = persisted.filter((store) => events[store].run === run && facts.events[store].executed! > executed!);
    const first =
      later.find((store) => events[store].thread === thread) ??
      later.find((store) => facts.events[store].visible! > (visible ?? Infinity));
    if (first !== undefined) overtaken.set(first, [...(overtaken.get(first) ?? []), lost]);
  }
  return [...overtaken].flatMap(([from, stores]) =>
    stores.slice(-MAX_OVERTAKEN).map((to) => ({ from, to, relation: 'nvo', emphasis: true })),
  );
}

const withFate = (facts: TraceFacts, fate: 'persisted' | 'lost'): number[] =>
  facts.order.filter((index) => facts.events[index].fate === fate);
