import type { Budget } from '@afterimage/core';

export interface Priced {
  cost: number;
  /** Lower is preferred among equals. */
  rank: number;
}

/** A set that has all of `when` must have one of `any`. */
export interface HittingClause<T> {
  any: readonly T[];
  when: readonly T[];
}

export const satisfies = <T>(chosen: readonly T[], { any, when }: HittingClause<T>): boolean =>
  chosen.some((item) => any.includes(item)) || !when.every((item) => chosen.includes(item));

export const totalCost = (items: readonly Priced[]): number => items.reduce((sum, { cost }) => sum + cost, 0);

export const byPreference = (a: Priced, b: Priced): number => a.cost - b.cost || a.rank - b.rank;

/** A set of least cost that satisfies every clause, if one costs less than `ceiling`. */
export function cheapestSet<T extends Priced>(
  clauses: HittingClause<T>[],
  ceiling: number,
  budget: Budget,
): T[] | undefined {
  const banned = bannedBy(clauses);
  const sets = clauses.flatMap(({ any, when }) => (when.length === 0 ? [any.filter((item) => !banned.has(item))] : []));
  const relaxed = hit(sets, ceiling, budget);
  const broken = relaxed && clauses.find((clause) => !satisfies(relaxed, clause));
  if (!broken) return relaxed;

  // The set either has the item that most conditions depend on, or it has not.
  const weight = (item: T): number => clauses.filter(({ when }) => when.includes(item)).length;
  const item = broken.when.reduce((a, b) => (weight(b) > weight(a) ? b : a));
  const given = clauses
    .filter(({ any }) => !any.includes(item))
    .map(({ any, when }) => ({ any, when: when.filter((each) => each !== item) }));
  const rest = cheapestSet(given, ceiling - item.cost, budget);
  const best = rest && [item, ...rest];
  if (best && totalCost(best) === totalCost(relaxed)) return best;
  return cheapestSet([...clauses, { any: [], when: [item] }], best ? totalCost(best) : ceiling, budget) ?? best;
}

const bannedBy = <T>(clauses: HittingClause<T>[]): Set<T> =>
  new Set(clauses.flatMap(({ any, when }) => (any.length === 0 && when.length === 1 ? when : [])));

/** Minimum-weight hitting set, by branch and bound. */
function hit<T extends Priced>(all: T[][], ceiling: number, budget: Budget): T[] | undefined {
  budget.tick();
  if (all.some((set) => set.length === 0) || lowerBound(all) >= ceiling) return undefined;
  const parts = components(simplify(all, budget));
  const bounds = parts.map(lowerBound);
  let slack = ceiling - bounds.reduce((sum, bound) => sum + bound, 0);
  const chosen: T[] = [];
  for (const [index, part] of parts.entries()) {
    const found = slack > 0 ? branch(part, bounds[index], bounds[index] + slack, budget) : undefined;
    if (!found) return undefined;
    slack -= totalCost(found) - bounds[index];
    chosen.push(...found);
  }
  return chosen;
}

/** Tries each member of the smallest set, and then does without it. */
function branch<T extends Priced>(sets: T[][], floor: number, ceiling: number, budget: Budget): T[] | undefined {
  let best: T[] | undefined;
  for (const item of sets[0].toSorted(byPreference)) {
    const unhit = sets.filter((set) => !set.includes(item));
    const rest = hit(unhit, ceiling - item.cost, budget);
    if (rest) [best, ceiling] = [[item, ...rest], item.cost + totalCost(rest)];
    if (ceiling <= floor) break;
    sets = sets.map((set) => set.filter((each) => each !== item));
  }
  return best;
}

/** Each set in turn is paid for out of what its members still cost: a solution of the dual linear program. */
function lowerBound<T extends Priced>(sets: T[][]): number {
  const paid = new Map<T, number>();
  let total = 0;
  for (const set of sets.toSorted((a, b) => a.length - b.length)) {
    let share = Infinity;
    for (const item of set) if ((share = Math.min(share, item.cost - (paid.get(item) ?? 0))) === 0) break;
    if (share > 0) for (const item of set) paid.set(item, (paid.get(item) ?? 0) + share);
    total += share;
  }
  return total;
}

/** Drops sets that contain others, and items that a better one can replace. The result is sorted by size. */
function simplify<T extends Priced>(all: T[][], budget: Budget): T[][] {
  for (let sets = all; ;) {
    sets = sets.toSorted((a, b) => a.length - b.length);
    const occurrences = new Map<T, bigint>();
    sets.forEach((set, index) => {
      const bit = 1n << BigInt(index);
      for (const item of set) occurrences.set(item, (occurrences.get(item) ?? 0n) | bit);
    });
    let implied = 0n;
    const needed = sets.filter((set, index) => {
      const bit = 1n << BigInt(index);
      if (implied & bit) return false;
      implied |= set.reduce((supersets, item) => supersets & occurrences.get(item)!, -1n) & ~bit;
      return true;
    });
    for (const [item, bits] of occurrences) occurrences.set(item, bits & ~implied);

    const seen = new Set<T>();
    const dropped = new Set<T>();
    for (const set of needed)
      for (const item of set) {
        if (seen.has(item)) continue;
        budget.tick();
        seen.add(item);
        const bits = occurrences.get(item)!;
        const replaces = (other: T): boolean => {
          if (other === item || other.cost > item.cost || dropped.has(other)) return false;
          const others = occurrences.get(other)!;
          return others === bits ? byPreference(other, item) <= 0 : (others & bits) === bits;
        };
        if (set.some(replaces)) dropped.add(item);
      }
    if (dropped.size === 0) return needed;
    sets = needed.map((set) => set.filter((item) => !dropped.has(item)));
  }
}

/** Groups of sets that share no item, each in its original order. */
function components<T>(sets: T[][]): T[][][] {
  const parent = sets.map((_, index) => index);
  const root = (index: number): number => (parent[index] === index ? index : (parent[index] = root(parent[index])));
  const firstSet = new Map<T, number>();
  sets.forEach((set, index) => {
    for (const item of set) {
      if (firstSet.has(item)) parent[root(index)] = root(firstSet.get(item)!);
      else firstSet.set(item, index);
    }
  });
  const groups: T[][][] = [];
  sets.forEach((set, index) => (groups[root(index)] ??= []).push(set));
  return Object.values(groups);
}

/** A quick guess that mends a set for new clauses, by exchanging or adding items. Clauses with a `when` may defeat it. */
export function mend<T extends Priced>(
  start: readonly T[],
  clauses: HittingClause<T>[],
  budget: Budget,
): T[] | undefined {
  const sets = clauses.flatMap(({ any, when }) => (when.length === 0 ? [any] : []));
  const chosen = new Set(start);
  const banned = bannedBy(clauses);
  for (;;) {
    budget.tick();
    // For each chosen item, the sets that it alone hits.
    const duties = new Map([...chosen].map((item): [T, (readonly T[])[]] => [item, []]));
    const unhit = sets.filter((set) => {
      const hits = set.filter((item) => chosen.has(item));
      if (hits.length === 1) duties.get(hits[0])!.push(set);
      return hits.length === 0;
    });
    const idle = [...duties].find(([, own]) => own.length === 0);
    if (idle) chosen.delete(idle[0]);
    else if (unhit.length === 0) break;
    else {
      const price = (item: T): number => {
        const relieved = [...duties].filter(([, own]) => own.every((set) => set.includes(item)));
        const net = item.cost - totalCost(relieved.map(([other]) => other));
        return net / unhit.filter((set) => set.includes(item)).length;
      };
      const [best] = unhit[0]
        .filter((item) => !banned.has(item))
        .map((item) => ({ item, price: price(item) }))
        .sort((a, b) => a.price - b.price || byPreference(a.item, b.item));
      if (!best) return undefined;
      chosen.add(best.item);
    }
  }
  const result = [...chosen];
  return clauses.every((clause) => clause.when.length === 0 || satisfies(result, clause)) ? result : undefined;
}
