/** Every way to take one option from each list. The lists are made on demand, since they may be long. */
export function* product<T>(lists: readonly (() => Iterable<T>)[], chosen: readonly T[] = []): Generator<readonly T[]> {
  if (chosen.length === lists.length) yield chosen;
  else for (const option of lists[chosen.length]()) yield* product(lists, [...chosen, option]);
}

/** Every total order of the items that extends `before`. */
export function* totalOrders(items: readonly number[], before: (a: number, b: number) => boolean): Generator<number[]> {
  if (items.length === 0) yield [];
  for (const first of items) {
    const others = items.filter((item) => item !== first);
    if (others.some((other) => before(other, first))) continue;
    for (const rest of totalOrders(others, before)) yield [first, ...rest];
  }
}

export function groupsBy<T>(items: Iterable<T>, keyOf: (item: T) => number): T[][] {
  const groups = new Map<number, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups.values()];
}
