import { fromOrders, type Relation } from './relations/index.js';

/** Every way to take one option from each list. The lists are made on demand, since they may be long. */
export function* product<T>(lists: readonly (() => Iterable<T>)[]): Generator<readonly T[]> {
  const open: Iterator<T>[] = [];
  const chosen: T[] = [];
  do {
    if (open.length < lists.length) open.push(lists[open.length]()[Symbol.iterator]());
    else yield chosen.slice();
    for (; open.length > 0; open.pop()) {
      const option = open.at(-1)!.next();
      if (option.done) continue;
      chosen[open.length - 1] = option.value;
      break;
    }
  } while (open.length > 0);
}

/** Every total order of the items that extends `order`. The first keeps as close to the given list as it can. */
export function* sortings(items: readonly number[], order: Relation, placed: number[] = []): Generator<number[]> {
  if (items.length === 0) yield placed;
  for (const [index, item] of items.entries())
    if (!items.some((other) => other !== item && order.has(other, item)))
      yield* sortings(items.toSpliced(index, 1), order, [...placed, item]);
}

/** The same as relations. */
export function* totalOrders(items: readonly number[], order: Relation): Generator<Relation> {
  for (const list of sortings(items, order)) yield fromOrders(order.size, [list]);
}

export function groupsBy<T>(items: Iterable<T>, keyOf: (item: T) => number): T[][] {
  const groups = new Map<number, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups.values()];
}
