import { fromOrders, type Relation } from '../../relations/index.js';

/** Every strict total order on the events that contains `order`, trying events in the order given. */
export function* totalOrders(events: readonly number[], order: Relation): Iterable<Relation> {
  for (const list of extensions([], events, order)) yield fromOrders(order.size, [list]);
}

function* extensions(placed: number[], left: readonly number[], order: Relation): Iterable<number[]> {
  if (left.length === 0) yield placed;
  for (const [index, event] of left.entries())
    if (!left.some((other) => order.has(other, event)))
      yield* extensions([...placed, event], left.toSpliced(index, 1), order);
}
