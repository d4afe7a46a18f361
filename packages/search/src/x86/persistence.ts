/** Puts back into a run what the search left implicit: which stores persist, and when flushes take effect. */
import { Kind } from './locals.js';
import type { Tables } from './tables.js';
import type { Happening, Timeline } from './timeline.js';

/** For each group, the time up to which its writes must have persisted. */
export function forcedTimes({ threads }: Timeline, { groupsOfLine }: Tables): Map<number, number> {
  const times = new Map<number, number>();
  const force = (group: number, time: number): unknown => times.set(group, Math.max(times.get(group) ?? -1, time));
  for (const happenings of threads) {
    const unfinished = unfinishedFlushes(happenings);
    for (const happening of happenings) {
      const { node, effective, written } = happening;
      if (effective === undefined || unfinished.has(happening)) continue;
      if (written !== undefined && node.durable) force(node.group, effective);
      if (happening.event.kind === 'flush') for (const group of groupsOfLine[node.line]) force(group, effective);
    }
  }
  return times;
}

/** The weak flushes of a thread that no fence, and no strong flush of their line, has completed. */
export function unfinishedFlushes(happenings: readonly Happening[]): Set<Happening> {
  const unfinished = new Set<Happening>();
  for (const happening of happenings) {
    const { kind, line } = happening.node;
    if (kind === Kind.WeakFlush) unfinished.add(happening);
    else if (happening.effective === undefined) continue;
    else if (kind === Kind.StoreFence || kind === Kind.Update || kind === Kind.MemoryFence) unfinished.clear();
    else if (kind === Kind.StrongFlush)
      for (const each of unfinished) if (each.node.line === line) unfinished.delete(each);
  }
  return unfinished;
}

/** `px86man`: lets every flush and `sfence` take effect as early as it may, which may be before it is executed. */
export function promoteFlushes({ threads, restarted }: Timeline): void {
  threads.forEach((happenings, thread) => {
    let anyStore = thread === threads.length - 1 ? -1 : restarted;
    let anyLine = anyStore;
    const ofLine = new Map<number, number>();
    happenings.forEach((happening, position) => {
      const { kind, line } = happening.node;
      const time = happening.effective ?? Infinity;
      if (kind === Kind.Update || kind === Kind.MemoryFence) anyStore = anyLine = time;
      else if (kind === Kind.Store || kind === Kind.Marker) ofLine.set(line, (anyStore = time));
      else if (kind < Kind.Marker) {
        const earliest = kind === Kind.WeakFlush ? Math.max(anyLine, ofLine.get(line) ?? -1) : anyStore;
        // The fraction keeps program order among those that become possible at one moment.
        if (happening.effective !== undefined)
          happening.effective = earliest + (position + 1) / (happenings.length + 1);
        else anyStore = kind === Kind.WeakFlush ? anyStore : Infinity;
        if (kind === Kind.StoreFence) anyLine = anyStore;
        if (kind === Kind.StrongFlush) ofLine.set(line, anyStore);
      }
    });
  });
}
