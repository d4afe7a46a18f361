/** Which lost stores a witness rests on, and what persisted ahead of them. */
import type { Lowered, Trace } from '@afterimage/core';
import { decidingStores } from '../deciding-stores.js';
import { factsOf, isRead, lostSince, type TraceFacts } from './facts.js';
import { writeOf } from './machine.js';

export interface Blame {
  /** Had these persisted, the trace could not end as it does. The last is nearest to the outcome. */
  culprits: number[];
  /** For the last few of them, the later store that persisted all the same. */
  overtakers: Map<number, number>;
}

/** More lost stores than this are told by their marks alone. */
const MAX_OVERTAKEN = 4;

const known = new WeakMap<Trace, Blame>();

export function blameOf(lowered: Lowered, trace: Trace): Blame {
  if (known.has(trace)) return known.get(trace)!;
  const facts = factsOf(lowered, trace);
  const culprits = [...new Set(culpritsOf(trace, facts).reverse())].reverse();
  const overtakers = culprits.slice(-MAX_OVERTAKEN).flatMap((lost): [number, number][] => {
    const overtaker = overtakerOf(trace, facts, lost);
    return overtaker === undefined ? [] : [[lost, overtaker]];
  });
  const blame = { culprits, overtakers: new Map(overtakers) };
  known.set(trace, blame);
  return blame;
}

/** Those that decide the state that was judged; or else those that the checker has found a later run to need. */
function culpritsOf(trace: Trace, facts: TraceFacts): number[] {
  const { judged, unexplained, events } = trace;
  const deciding = judged
    ? decidingStores(judged, {
        cells: [...facts.lost.keys()],
        hidden: (cell) => hiddenStores(trace, facts, cell, judged.state[cell]),
        writeOf: (store) => writeOf(events[store])!,
      })
    : [];
  if (deciding.length > 0) return deciding.sort((a, b) => facts.events[a].executed! - facts.events[b].executed!);
  if (judged || unexplained || events.some(({ kind }) => kind === 'fault'))
    return trace.blamed?.filter((store) => makesADifference(trace, facts, store)) ?? [];
  const missed = facts.order.flatMap((index) => facts.events[index].missedByCrash ?? []);
  // Nothing has failed, so the trace is there to show its last state.
  const memory = facts.crashes.at(-1)?.memory ?? [];
  return [...missed, ...[...facts.lost.keys()].flatMap((cell) => hiddenStores(trace, facts, cell, memory[cell]))];
}

/** A C store is drawn as one for each field that it touches, of which some may have had that value all along. */
function makesADifference({ events }: Trace, facts: TraceFacts, store: number): boolean {
  const write = writeOf(events[store]);
  return write !== undefined && write.value !== facts.crashes[events[store].run].memory[write.cell];
}

/** The lost stores that would have left a cell with another value than the one it has at the end. */
const hiddenStores = (trace: Trace, facts: TraceFacts, cell: number, value: number | null): number[] =>
  lostSince(trace, facts, cell, facts.lastStore(cell)).filter((store) => writeOf(trace.events[store])!.value !== value);

/**
 * Best is a store that depends on the lost one, by program order and by what its thread has read, and whose value is the
 * first to be looked at after the crash: that is the flag or the pointer which vouches for the lost data.
 */
function overtakerOf(trace: Trace, facts: TraceFacts, lost: number): number | undefined {
  const { events } = trace;
  const { executed, visible = Infinity } = facts.events[lost];
  const followers = new Set([lost]);
  const informed = new Set([events[lost].thread]);
  const later: number[] = [];
  for (const index of facts.order) {
    const [event, own] = [events[index], facts.events[index]];
    if (own.executed! <= executed! || event.run !== events[lost].run) continue;
    if (followers.has(own.source ?? -1)) informed.add(event.thread);
    if (informed.has(event.thread)) followers.add(index);
    if (own.fate === 'persisted' && (followers.has(index) || own.visible! > visible)) later.push(index);
  }
  const laterReads = facts.order.filter((index) => isRead(events[index]) && events[index].run > events[lost].run);
  const judged = trace.judged?.cells.map((cell) => facts.lastStore(cell)) ?? [];
  const isLater = new Set<number | undefined>(later);
  const consulted = [...judged, ...laterReads.map((read) => facts.events[read].source)].filter((store) =>
    isLater.has(store),
  );
  const promise = later.findLast((index) => !writeOf(events[index]) && followers.has(index));
  const isFollower = (index: number | undefined): boolean => followers.has(index!);
  return consulted.find(isFollower) ?? promise ?? consulted[0] ?? later.find(isFollower) ?? later[0];
}
