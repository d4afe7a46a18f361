/** Which lost stores a witness rests on, and what persisted ahead of them. */
import { evaluate, type JudgedState, type Lowered, RuntimeFault, type Trace } from '@afterimage/core';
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

/** Rounds of quantifiers that may go into finding the stores that decide a formula. */
const MAX_TICKS = 2_000_000;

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

/** Those that decide the state that was judged; or else those that a later run missed. */
function culpritsOf(trace: Trace, facts: TraceFacts): number[] {
  const { judged, unexplained, events } = trace;
  const deciding = judged ? decidingStores(trace, facts, judged) : [];
  if (deciding.length > 0) return deciding.sort((a, b) => facts.events[a].executed! - facts.events[b].executed!);
  const missed = facts.order.flatMap((index) => facts.events[index].missedByCrash ?? []);
  if (judged || unexplained || events.some(({ kind }) => kind === 'fault')) return missed;
  // Nothing has failed, so the trace is there to show its last state.
  const memory = facts.crashes.at(-1)?.memory ?? [];
  return [...missed, ...[...facts.lost.keys()].flatMap((cell) => hiddenStores(trace, facts, cell, memory[cell]))];
}

/** The lost stores that would have left a cell with another value than the one it has at the end. */
const hiddenStores = (trace: Trace, facts: TraceFacts, cell: number, value: number | null): number[] =>
  lostSince(trace, facts, cell, facts.lastStore(cell)).filter((store) => writeOf(trace.events[store])!.value !== value);

class TooLong {}

/** Lost stores with which the formula would come out otherwise, none of which can be spared. */
function decidingStores(trace: Trace, facts: TraceFacts, { state, cells, formula, registers }: JudgedState): number[] {
  const hidden = (cell: number): number[] => hiddenStores(trace, facts, cell, state[cell]);
  const lastOf = (some: number[]): number[] => some.flatMap((cell) => hidden(cell).slice(-1));
  if (!formula) return lastOf(cells);
  let ticks = 0;
  const tick = (): void => {
    if (++ticks > MAX_TICKS) throw new TooLong();
  };
  const truthWith = (stores: number[]): boolean | undefined => {
    const changed = new Map(
      stores.map((store) => writeOf(trace.events[store])!).map((each) => [each.cell, each.value]),
    );
    try {
      const cell = (read: number): number => changed.get(read) ?? state[read] ?? 0;
      return evaluate(formula, { registers: registers ?? [], cell, tick }) !== 0;
    } catch (thrown) {
      if (thrown instanceof RuntimeFault) return undefined;
      throw thrown;
    }
  };
  try {
    const truth = truthWith([]);
    const decides = (stores: number[]): boolean => ![truth, undefined].includes(truthWith(stores));
    const single = cells.flatMap(hidden).findLast((store) => decides([store]));
    if (single !== undefined) return [single];
    const enough = [cells, [...facts.lost.keys()]].map(lastOf).find(decides) ?? [];
    return enough.reduce((kept, store) => {
      const others = kept.filter((each) => each !== store);
      return decides(others) ? others : kept;
    }, enough);
  } catch (thrown) {
    if (thrown instanceof TooLong) return lastOf(cells);
    throw thrown;
  }
}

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
