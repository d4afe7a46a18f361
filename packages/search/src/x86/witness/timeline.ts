import { type Choices, type TraceEvent, WHOLE_CELL } from '@afterimage/core';
import { NodeKind, type LocalNode } from '../state/locals.js';
import type { LogEntry } from '../state/machine.js';

/** The log of a whole run, which may be put together from several searches. */
export type RunEntry =
  LogEntry | { kind: 'marker'; thread: number; node: LocalNode; origin: number } | { kind: 'restart' };

/** An event, with the times at which it was executed and took effect. */
export interface TimedEvent {
  event: TraceEvent;
  node: LocalNode;
  executed: number;
  /** For loads and locked events, the same as `executed`. Absent if it never left its buffer. */
  effective?: number;
  written?: number;
  /** The writes that it reads bytes of, or leaves bytes of in place; none if that is the start of the run. */
  sources: readonly TimedEvent[];
}

export interface RunTimeline {
  /** Each thread's, in program order. */
  threads: TimedEvent[][];
  /** How the search has narrowed down the groups that were undecided. */
  decided: Map<number, Choices>;
  /** When the threads started, if that was after recovery. */
  restarted: number;
}

/** Undoes the exchanges of equal threads, and pairs each buffer entry with the step that takes it out. */
export function timelineOf(log: readonly RunEntry[], threadCount: number, buffered: boolean): RunTimeline {
  const threadAt = Array.from({ length: threadCount }, (_, thread) => thread);
  const timeline: RunTimeline = { threads: threadAt.map(() => []), decided: new Map(), restarted: -1 };
  const buffers = threadAt.map((): TimedEvent[] => []);
  const lastWrite = new Map<number, TimedEvent>();
  const takeEffect = (timed: TimedEvent, time: number): void => {
    timed.effective = time;
    if (!buffered) timed.executed = time;
    if (timed.written === undefined) return;
    const before = lastWrite.get(timed.node.cell);
    if (before && isPartial(timed)) timed.sources = [before];
    lastWrite.set(timed.node.cell, timed);
  };
  log.forEach((entry, time) => {
    if (entry.kind === 'restart') timeline.restarted = time;
    else if (entry.kind === 'decide') timeline.decided.set(entry.group, entry.choices);
    else if (entry.kind === 'swap')
      [threadAt[entry.thread], threadAt[entry.other]] = [threadAt[entry.other], threadAt[entry.thread]];
    else if (entry.kind === 'drain') takeEffect(buffers[threadAt[entry.thread]].splice(entry.position, 1)[0], time);
    else {
      const thread = threadAt[entry.thread];
      const { node } = entry;
      const event: TraceEvent | undefined =
        entry.kind === 'marker'
          ? { kind: 'marker', thread, run: 0, origin: entry.origin }
          : eventOf(node, thread, entry.value);
      if (event === undefined) return;
      const written = event.kind === 'store' ? event.value : event.kind === 'update' ? event.written : undefined;
      const timed: TimedEvent = { event, node, executed: time, written, sources: [] };
      if (reads(timed)) {
        const own = buffers[thread].findLast((each) => each.written !== undefined && each.node.cell === node.cell);
        const source = own && !isPartial(own) ? own : lastWrite.get(node.cell);
        if (source) timed.sources = [source];
      }
      timeline.threads[thread].push(timed);
      if (node.kind <= NodeKind.Marker) buffers[thread].push(timed);
      else takeEffect(timed, time);
    }
  });
  timeline.threads.forEach(orderBatches);
  if (!buffered)
    timeline.threads = timeline.threads.map((each) => each.filter(({ effective }) => effective !== undefined));
  return timeline;
}

/** Lets each batch pick its elements in the order in which they left the buffer. */
function orderBatches(events: TimedEvent[]): void {
  for (let start = 0; start < events.length; start++) {
    if (!events[start].node.batched || events[start + 1] === undefined) continue;
    let end = start + 2;
    while (events[end + 1]?.node.joinsBatch) end += 2;
    const times = events.slice(start, end).map(({ executed }) => executed);
    const pairs = Array.from({ length: (end - start) / 2 }, (_, index) =>
      events.slice(start + 2 * index, start + 2 * index + 2),
    );
    const leaves = ([, store]: TimedEvent[]): number => store.effective ?? Number.MAX_SAFE_INTEGER;
    pairs
      .sort((a, b) => leaves(a) - leaves(b))
      .flat()
      .forEach((timed, index) => {
        events[start + index] = timed;
        timed.executed = times[index];
        if (timed.event.kind === 'choose') timed.effective = times[index];
      });
    start = end - 1;
  }
}

export const isPartial = ({ node }: TimedEvent): boolean => node.kind === NodeKind.Store && node.mask !== WHOLE_CELL;

export const reads = ({ node }: TimedEvent): boolean => node.kind === NodeKind.Load || node.kind === NodeKind.Update;

function eventOf(node: LocalNode, thread: number, value: number): TraceEvent | undefined {
  const { action } = node.local;
  const common = { thread, run: 0, origin: action.origin, ...('mask' in action && { mask: action.mask }) };
  switch (action.kind) {
    case 'load':
      return { ...common, kind: 'load', cell: action.cell, value };
    case 'store':
      return { ...common, kind: 'store', cell: action.cell, value: action.value, nonTemporal: action.nonTemporal };
    case 'update': {
      const write = node.writeOver(value);
      return { ...common, kind: 'update', cell: action.cell, value, ...(write && { written: write.value }) };
    }
    case 'choose':
      return { ...common, kind: 'choose', value };
    case 'stop':
      return action.reason === 'assert' || action.reason === 'error' ? { ...common, kind: 'fault' } : undefined;
    case 'flush':
    case 'sfence':
    case 'mfence':
    case 'call':
    case 'return':
      return { ...common, ...action };
    default:
      return undefined;
  }
}

/** Cuts each thread short, as far as that leaves the needed events to happen as they did. */
export function trim(timeline: RunTimeline, needed: readonly TimedEvent[]): RunTimeline {
  const { threads, restarted } = timeline;
  const positions = new Map(threads.flatMap((each) => each.map((timed, position) => [timed, position] as const)));
  const [lengths, lastTimes] = [threads.map(() => 0), threads.map(() => -1)];
  const open = [...needed];
  let keepsRecovery = restarted < 0;
  for (let timed = open.pop(); timed; timed = open.pop()) {
    const { thread } = timed.event;
    lastTimes[thread] = Math.max(lastTimes[thread], timed.executed, timed.effective ?? -1);
    while (lengths[thread] <= positions.get(timed)!) {
      const { sources } = threads[thread][lengths[thread]++];
      for (const source of sources) if (source.event.thread !== thread) open.push(source);
    }
    if (keepsRecovery || timed.executed < restarted) continue;
    keepsRecovery = true;
    for (const each of threads.at(-1)!) open.push(each);
  }
  const kept = threads.map((each, thread) =>
    each
      .slice(0, lengths[thread])
      .map((timed) => (timed.effective! > lastTimes[thread] ? { ...timed, effective: undefined } : timed)),
  );
  return { ...timeline, threads: kept };
}
