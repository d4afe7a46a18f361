import { type Action, type Choices, type TraceEvent, WHOLE_CELL } from '@afterimage/core';
import { entersBuffer, type LocalNode, NodeKind } from '../state/locals.js';
import type { LogEntry } from '../state/moves.js';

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
  /** The stores of a bulk that left the buffer in one step with this one, in an order that is still open. */
  together?: readonly TimedEvent[];
  /** It is such a store, and is to leave the buffer at the end, or not at all. */
  withheld?: boolean;
  isPick?: boolean;
}

export interface RunTimeline {
  /** Each thread's, in program order. */
  threads: TimedEvent[][];
  /** How the search has narrowed down the groups that were undecided. */
  decided: Map<number, Choices>;
  /** When the threads started, if that was after recovery. */
  restarted: number;
  /** The stores of each bulk, with the action that made them. */
  bulks: { action: Action & { kind: 'stores' }; stores: TimedEvent[] }[];
}

const NO_SOURCES: readonly TimedEvent[] = [];

/** With every field, since a long `copy` has hundreds of thousands, and they are fastest in one shape. */
export const timedEvent = (event: TraceEvent, node: LocalNode, executed: number, written?: number): TimedEvent => ({
  event,
  node,
  executed,
  effective: undefined,
  written,
  sources: NO_SOURCES,
  together: undefined,
  withheld: false,
  isPick: false,
});

export const allEvents = ({ threads }: RunTimeline): TimedEvent[] => ([] as TimedEvent[]).concat(...threads);

/** Undoes the exchanges of equal threads, and pairs each buffer entry with the step that takes it out. */
export function timelineOf(log: readonly RunEntry[], threadCount: number): RunTimeline {
  const threadAt = Array.from({ length: threadCount }, (_, thread) => thread);
  const timeline: RunTimeline = { threads: threadAt.map(() => []), decided: new Map(), restarted: -1, bulks: [] };
  const buffers = threadAt.map((): TimedEvent[][] => []);
  const lastWrite = new Map<number, TimedEvent>();
  const withheld: TimedEvent[][] = [];
  const storesByCell = new Map<TimedEvent[], Map<number, TimedEvent>>();
  let clock = 0;

  function takeEffect(timed: TimedEvent, time: number): void {
    timed.effective = time;
    if (timed.written === undefined) return;
    const before = lastWrite.get(timed.node.cell);
    if (before && isPartial(timed)) timed.sources = [before];
    lastWrite.set(timed.node.cell, timed);
  }

  function drain(entry: TimedEvent[]): void {
    for (const timed of entry) {
      takeEffect(timed, clock++);
      if (entry.length > 1) timed.together = entry;
    }
  }

  /** The first store of a buffer entry to a cell. */
  function storeIn(entry: TimedEvent[], cell: number): TimedEvent | undefined {
    if (entry.length === 1) return entry[0].written !== undefined && entry[0].node.cell === cell ? entry[0] : undefined;
    if (!storesByCell.has(entry))
      storesByCell.set(entry, new Map(entry.toReversed().map((store) => [store.node.cell, store])));
    return storesByCell.get(entry)!.get(cell);
  }

  function record(thread: number, node: LocalNode, event: TraceEvent): TimedEvent {
    const written = event.kind === 'store' ? event.value : event.kind === 'update' ? event.written : undefined;
    const timed = timedEvent(event, node, clock++, written);
    if (reads(timed)) {
      const latest = buffers[thread].findLast((entry) => storeIn(entry, node.cell));
      const own = latest && storeIn(latest, node.cell);
      const source = own && !isPartial(own) ? own : lastWrite.get(node.cell);
      if (source) timed.sources = [source];
    }
    timeline.threads[thread].push(timed);
    return timed;
  }

  function execute(thread: number, node: LocalNode, value: number): void {
    const { action } = node.local;
    if (action.kind === 'stores') {
      const stores = node.parts!.map((part) => record(thread, part, eventOf(part, thread, 0)!));
      timeline.bulks.push({ action, stores });
      return void buffers[thread].push(stores);
    }
    const event = eventOf(node, thread, value);
    const timed = event && record(thread, node, event);
    if (timed && entersBuffer(node.kind)) buffers[thread].push([timed]);
    else if (timed) takeEffect(timed, timed.executed);
  }

  for (const entry of log) {
    if (entry.kind === 'restart') timeline.restarted = clock++;
    else if (entry.kind === 'decide') timeline.decided.set(entry.group, entry.choices);
    else if (entry.kind === 'swap')
      [threadAt[entry.thread], threadAt[entry.other]] = [threadAt[entry.other], threadAt[entry.thread]];
    else {
      const thread = threadAt[entry.thread];
      const buffer = buffers[thread];
      if (entry.kind === 'execute') execute(thread, entry.node, entry.value);
      else if (entry.kind === 'marker')
        buffer.push([record(thread, entry.node, { kind: 'marker', thread, run: 0, origin: entry.origin })]);
      else if (entry.kind === 'split') {
        const [stores, first] = [buffer[entry.position], new Set(entry.first)];
        const halves = [true, false].map((isFirst) => stores.filter(({ node }) => first.has(node) === isFirst));
        buffer.splice(entry.position, 1, ...halves.filter(({ length }) => length > 0));
      } else if (entry.kind === 'drain') drain(buffer.splice(entry.position, 1)[0]);
      else withheld.push(buffer[entry.position]);
    }
  }
  for (const entry of withheld) {
    drain(entry);
    for (const timed of entry) [timed.withheld, timed.together] = [true, entry];
  }
  return timeline;
}

/** Without store buffers, an event happens when it takes effect. */
export function removeBuffers(timeline: RunTimeline): void {
  timeline.threads = timeline.threads.map((events) =>
    events.filter((timed, index) => (timed.isPick ? events[index + 1] : timed).effective !== undefined),
  );
  for (const events of timeline.threads) {
    let previous = -1;
    // A pick directly follows the store before it.
    for (const timed of events) {
      if (timed.isPick) timed.effective = Math.max(timed.executed, previous);
      previous = timed.executed = timed.effective!;
    }
  }
}

export const isPartial = ({ node }: TimedEvent): boolean => node.kind === NodeKind.Store && node.mask !== WHOLE_CELL;

export const reads = ({ node }: TimedEvent): boolean => node.kind === NodeKind.Load || node.kind === NodeKind.Update;

function eventOf(node: LocalNode, thread: number, value: number): TraceEvent | undefined {
  const { action } = node.local;
  const { origin } = action;
  // Spreading is slow, and a long `copy` has hundreds of thousands of these.
  if (action.kind === 'load' || action.kind === 'store') {
    const { cell } = action;
    const event: TraceEvent & { mask?: number } =
      action.kind === 'load'
        ? { thread, run: 0, origin, kind: 'load', cell, value }
        : { thread, run: 0, origin, kind: 'store', cell, value: action.value, nonTemporal: action.nonTemporal };
    if ('mask' in action) event.mask = action.mask;
    return event;
  }
  const common = { thread, run: 0, origin, ...('mask' in action && { mask: action.mask }) };
  switch (action.kind) {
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
  const positions = new Map<TimedEvent, number>();
  for (const events of threads) events.forEach((timed, position) => positions.set(timed, position));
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
