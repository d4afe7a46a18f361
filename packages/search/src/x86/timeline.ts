import { type Choices, type TraceEvent, WHOLE_CELL } from '@afterimage/core';
import { Kind, type LocalNode } from './locals.js';
import type { LogEntry } from './machine.js';

/** The log of a whole run, which may be put together from several searches. */
export type RunEntry =
  LogEntry | { kind: 'marker'; thread: number; node: LocalNode; origin: number } | { kind: 'restart' };

/** An event, with the times at which it was executed and took effect. */
export interface Happening {
  event: TraceEvent;
  node: LocalNode;
  executed: number;
  /** For loads and locked events, the same as `executed`. Absent if it never left its buffer. */
  effective?: number;
  written?: number;
  /** The writes that it reads bytes of, or leaves bytes of in place; none if that is the start of the run. */
  sources: readonly Happening[];
}

export interface Timeline {
  /** Each thread's, in program order. */
  threads: Happening[][];
  /** How the search has narrowed down the groups that were undecided. */
  decided: Map<number, Choices>;
  /** When the threads started, if that was after recovery. */
  restarted: number;
}

/** Undoes the exchanges of equal threads, and pairs each buffer entry with the step that takes it out. */
export function timelineOf(log: readonly RunEntry[], threadCount: number, buffered: boolean): Timeline {
  const threadAt = Array.from({ length: threadCount }, (_, thread) => thread);
  const timeline: Timeline = { threads: threadAt.map(() => []), decided: new Map(), restarted: -1 };
  const buffers = threadAt.map((): Happening[] => []);
  const lastWrite = new Map<number, Happening>();
  const takeEffect = (happening: Happening, time: number): void => {
    happening.effective = time;
    if (!buffered) happening.executed = time;
    if (happening.written === undefined) return;
    const before = lastWrite.get(happening.node.cell);
    if (before && isPartial(happening)) happening.sources = [before];
    lastWrite.set(happening.node.cell, happening);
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
      const happening: Happening = { event, node, executed: time, written, sources: [] };
      if (reads(happening)) {
        const own = buffers[thread].findLast((each) => each.written !== undefined && each.node.cell === node.cell);
        const source = own && !isPartial(own) ? own : lastWrite.get(node.cell);
        if (source) happening.sources = [source];
      }
      timeline.threads[thread].push(happening);
      if (node.kind <= Kind.Marker) buffers[thread].push(happening);
      else takeEffect(happening, time);
    }
  });
  timeline.threads.forEach(orderBatches);
  if (!buffered)
    timeline.threads = timeline.threads.map((each) => each.filter(({ effective }) => effective !== undefined));
  return timeline;
}

/** Lets each batch pick its elements in the order in which they left the buffer. */
function orderBatches(happenings: Happening[]): void {
  for (let start = 0; start < happenings.length; start++) {
    if (!happenings[start].node.batched || happenings[start + 1] === undefined) continue;
    let end = start + 2;
    while (happenings[end + 1]?.node.joinsBatch) end += 2;
    const times = happenings.slice(start, end).map(({ executed }) => executed);
    const pairs = Array.from({ length: (end - start) / 2 }, (_, index) =>
      happenings.slice(start + 2 * index, start + 2 * index + 2),
    );
    const leaves = ([, store]: Happening[]): number => store.effective ?? Number.MAX_SAFE_INTEGER;
    pairs
      .sort((a, b) => leaves(a) - leaves(b))
      .flat()
      .forEach((happening, index) => {
        happenings[start + index] = happening;
        happening.executed = times[index];
        if (happening.event.kind === 'choose') happening.effective = times[index];
      });
    start = end - 1;
  }
}

export const isPartial = ({ node }: Happening): boolean => node.kind === Kind.Store && node.mask !== WHOLE_CELL;

export const reads = ({ node }: Happening): boolean => node.kind === Kind.Load || node.kind === Kind.Update;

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
export function trim(timeline: Timeline, needed: readonly Happening[]): Timeline {
  const { threads, restarted } = timeline;
  const positions = new Map(
    threads.flatMap((each) => each.map((happening, position) => [happening, position] as const)),
  );
  const [lengths, lastTimes] = [threads.map(() => 0), threads.map(() => -1)];
  const open = [...needed];
  let keepsRecovery = restarted < 0;
  for (let happening = open.pop(); happening; happening = open.pop()) {
    const { thread } = happening.event;
    lastTimes[thread] = Math.max(lastTimes[thread], happening.executed, happening.effective ?? -1);
    while (lengths[thread] <= positions.get(happening)!) {
      const { sources } = threads[thread][lengths[thread]++];
      for (const source of sources) if (source.event.thread !== thread) open.push(source);
    }
    if (keepsRecovery || happening.executed < restarted) continue;
    keepsRecovery = true;
    for (const each of threads.at(-1)!) open.push(each);
  }
  const kept = threads.map((each, thread) =>
    each
      .slice(0, lengths[thread])
      .map((happening) =>
        happening.effective! > lastTimes[thread] ? { ...happening, effective: undefined } : happening,
      ),
  );
  return { ...timeline, threads: kept };
}
