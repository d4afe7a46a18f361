import { fromOrders, type Relation } from '../../relations/index.js';

/** Every strict total order on the events that contains `order`. */
export function* totalOrders(events: readonly number[], order: Relation): Iterable<Relation> {
  for (const list of sortings(events, order)) yield fromOrders(order.size, [list]);
}

/** The same as lists. The first keeps as close to the given list as it can. */
export function* sortings(events: readonly number[], order: Relation, placed: number[] = []): Iterable<number[]> {
  if (events.length === 0) yield placed;
  for (const [index, event] of events.entries())
    if (!events.some((other) => order.has(other, event)))
      yield* sortings(events.toSpliced(index, 1), order, [...placed, event]);
}
