import type { TraceEvent } from '@afterimage/core';
import type { Obstacle } from './obstacle.js';

export type Write = Extract<TraceEvent, { kind: 'store' | 'update' }>;

/** "a, b and c"; a long list is cut short. */
export function listOf(words: string[], conjunction = 'and'): string {
  const shown = words.length > 4 ? [...words.slice(0, 3), `${words.length - 3} more`] : words;
  return shown.length < 2 ? shown.join('') : `${shown.slice(0, -1).join(', ')} ${conjunction} ${shown.at(-1)}`;
}

/** The stores and updates among some events of a counterexample, in the order in which they were executed. */
export function writesAmong({ example, essence }: Obstacle, events: Iterable<number>): Write[] {
  const { executedAt } = essence.timeline;
  return [...events]
    .sort((a, b) => executedAt[a] - executedAt[b])
    .map((index) => example.trace.events[index])
    .filter((event) => event.kind === 'store' || event.kind === 'update');
}
