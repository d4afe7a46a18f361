/** The search leaves the order of a bulk's stores open. A witness needs one. */
import type { Choices } from '@afterimage/core';
import type { Content } from '../state/choices.js';
import type { GroupTable } from '../state/groups.js';
import type { Tables } from '../state/tables.js';
import { type RunTimeline, type TimedEvent, timedEvent } from './timeline.js';

/**
 * Orders the stores that left together so that the group's writes, given in order, pass through `target` as late as they
 * can. Withheld stores that this needs are released.
 */
export function orderForCrash(
  { groups }: Tables,
  timeline: RunTimeline,
  group: number,
  writes: readonly TimedEvent[],
  target: Content,
  starts: Choices,
): void {
  const steps: TimedEvent[][] = [];
  for (const write of writes)
    if (write.together && write.together === steps.at(-1)?.[0].together) steps.at(-1)!.push(write);
    else steps.push([write]);
  const wanted = groups.choices.content(target);
  let best: { step: number; start: Content; subset: TimedEvent[] } | undefined;
  for (const start of starts.contents) {
    let content = start;
    steps.forEach((stores, step) => {
      const subset = stores.filter((store) => !store.together || contentAfter(groups, wanted, store) === wanted);
      const changing = subset.filter((store) => contentAfter(groups, content, store) !== content);
      const reached = subset.reduce((old, store) => contentAfter(groups, old, store), content);
      if (reached === wanted && step > (best?.step ?? -1)) best = { step, start, subset: changing };
      content = stores.reduce((old, store) => contentAfter(groups, old, store), content);
    });
  }
  if (best === undefined || !steps[best.step][0].together) return;
  const { step, start, subset } = best;
  const times = steps[step].map(({ effective }) => effective);
  [...new Set([...subset, ...steps[step]])].forEach((store, index) => (store.effective = times[index]));
  for (const store of subset) store.withheld = false;
  timeline.decided.set(group, groups.choices.of([start]));
}

export const contentAfter = (groups: GroupTable, content: Content, { node, written }: TimedEvent): Content =>
  node.write ? groups.after(content, node.write) : groups.choices.content(content.with(node.slot, written!));

/** Lets each bulk make its stores in the order in which they left the buffer, each after its pick. */
export function fixBulks({ bulks, threads }: RunTimeline, { idle }: Tables): void {
  const replacements = new Map<TimedEvent, TimedEvent[]>();
  const leaves = ({ effective }: TimedEvent): number => effective ?? Number.MAX_SAFE_INTEGER;
  for (const { action, stores } of bulks) {
    const times = stores.map(({ executed }) => executed);
    const picks = new Map(stores.map((store, index) => [store, action.stores[index].picked]));
    for (const store of stores) if (store.withheld) store.effective = undefined;
    stores
      .toSorted((a, b) => leaves(a) - leaves(b))
      .forEach((store, index) => {
        const [value, { thread, run, origin }] = [picks.get(store), store.event];
        store.executed = times[index];
        if (value === undefined) return void replacements.set(stores[index], [store]);
        const pick = timedEvent({ kind: 'choose', value, thread, run, origin }, idle, times[index]);
        pick.effective = times[index];
        pick.isPick = true;
        replacements.set(stores[index], [pick, store]);
      });
  }
  if (bulks.length > 0)
    threads.forEach(
      (events, thread) => (threads[thread] = events.flatMap((timed) => replacements.get(timed) ?? [timed])),
    );
}
