/** Puts back into a run what the search left implicit: which stores persist, and when flushes take effect. */
import { isFlushOrFence, NodeKind } from '../state/locals.js';
import type { Tables } from '../state/tables.js';
import type { TimedEvent, RunTimeline } from './timeline.js';

/** For each group, the time up to which its writes must have persisted. */
export function forcedTimes({ threads }: RunTimeline, { groupsOfLine }: Tables): Map<number, number> {
  const times = new Map<number, number>();
  const force = (group: number, time: number): unknown => times.set(group, Math.max(times.get(group) ?? -1, time));
  for (const events of threads) {
    const unfinished = unfinishedFlushes(events);
    for (const timed of events) {
      const { node, effective, written } = timed;
      if (effective === undefined || unfinished.has(timed)) continue;
      if (written !== undefined && node.durable) force(node.group, effective);
      if (timed.event.kind === 'flush') for (const group of groupsOfLine[node.line]) force(group, effective);
    }
  }
  return times;
}

/** The weak flushes of a thread that no fence, and no strong flush of their line, has completed. */
export function unfinishedFlushes(events: readonly TimedEvent[]): Set<TimedEvent> {
  const unfinished = new Set<TimedEvent>();
  for (const timed of events) {
    const { kind, line } = timed.node;
    if (kind === NodeKind.WeakFlush) unfinished.add(timed);
    else if (timed.effective === undefined) continue;
    else if (kind === NodeKind.StoreFence || kind === NodeKind.Update || kind === NodeKind.MemoryFence)
      unfinished.clear();
    else if (kind === NodeKind.StrongFlush)
      for (const each of unfinished) if (each.node.line === line) unfinished.delete(each);
  }
  return unfinished;
}

/** `px86man`: lets every flush and `sfence` take effect as early as it may, which may be before it is executed. */
export function promoteFlushes({ threads, restarted }: RunTimeline): void {
  threads.forEach((events, thread) => {
    let anyStore = thread === threads.length - 1 ? -1 : restarted;
    let anyLine = anyStore;
    const ofLine = new Map<number, number>();
    events.forEach((timed, position) => {
      const { kind, line } = timed.node;
      const time = timed.effective ?? Infinity;
      if (kind === NodeKind.Update || kind === NodeKind.MemoryFence) anyStore = anyLine = time;
      else if (kind === NodeKind.Store || kind === NodeKind.Marker) ofLine.set(line, (anyStore = time));
      else if (isFlushOrFence(kind)) {
        const earliest = kind === NodeKind.WeakFlush ? Math.max(anyLine, ofLine.get(line) ?? -1) : anyStore;
        // The fraction keeps program order among those that become possible at one moment.
        if (timed.effective !== undefined) timed.effective = earliest + (position + 1) / (events.length + 1);
        else anyStore = kind === NodeKind.WeakFlush ? anyStore : Infinity;
        if (kind === NodeKind.StoreFence) anyLine = anyStore;
        if (kind === NodeKind.StrongFlush) ofLine.set(line, anyStore);
      }
    });
  });
}
