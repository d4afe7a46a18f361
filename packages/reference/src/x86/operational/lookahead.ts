import type { Budget } from '@afterimage/core';
import { eventOf } from '../events.js';
import {
  type BufferEntry,
  type Hardware,
  heldByPromotion,
  type MachineEvent,
  type PersistencyEvent,
  PROMOTED,
} from '@afterimage/models/rules';
import type { ThreadPosition } from '../positions.js';

/** An event that a thread may come to, and how often at most. */
export interface PromotableEvent {
  event: PersistencyEvent;
  count: number;
}

/**
 * What is worth promoting: a guess that cannot come true only blocks its thread. This looks along the steps that the
 * thread has been seen to take, so a search is repeated until they show nothing new. Counts stop at `most`.
 */
export function prospects(hw: Hardware, from: ThreadPosition, most: number, budget: Budget): PromotableEvent[] {
  const events = new Map<string, PersistencyEvent>();
  for (const position of onwards([from], () => true, budget)) {
    const event = eventAt(position);
    if (event && isPersistency(event) && !events.has(nameOf(event))) events.set(nameOf(event), event);
  }
  return [...events.values()].map((event) => ({ event, count: occurrences(hw, from, event, most, budget) }));
}

function occurrences(
  hw: Hardware,
  from: ThreadPosition,
  wanted: PersistencyEvent,
  most: number,
  budget: Budget,
): number {
  const promoted = [{ ...wanted, kind: PROMOTED[wanted.kind] } as BufferEntry];
  const passes = (event: MachineEvent): boolean => event.kind !== 'W' || !heldByPromotion(hw, promoted, event);
  let [count, starts] = [0, [from]];
  for (; count < most; count++) {
    const hits = [...onwards(starts, passes, budget)].filter((position) => {
      const event = eventAt(position);
      return event && isPersistency(event) && nameOf(event) === nameOf(wanted);
    });
    if (hits.length === 0) break;
    starts = hits.flatMap((hit) => [...hit.next.values()]);
  }
  return count;
}

/** The positions that a thread can reach with something promoted, which no locked event allows. */
function onwards(
  starts: ThreadPosition[],
  passes: (event: MachineEvent) => boolean,
  budget: Budget,
): Set<ThreadPosition> {
  const reached = new Set(starts);
  for (const position of reached) {
    budget.tick();
    const event = eventAt(position);
    if (event && (event.kind === 'U' || event.kind === 'MF' || !passes(event))) continue;
    for (const next of position.next.values()) reached.add(next);
  }
  return reached;
}

const eventAt = ({ action, id }: ThreadPosition): MachineEvent | undefined => eventOf(action, { id: -1, site: id });

const isPersistency = (event: MachineEvent): event is PersistencyEvent => event.kind in PROMOTED;

const nameOf = (event: PersistencyEvent): string => (event.kind === 'SF' ? 'SF' : `${event.kind}${event.line}`);
