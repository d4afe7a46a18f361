import { type Derivation, identity, Relation } from './relation.js';

/** The same edges, under the name that a cycle will show for them. */
export const named = (name: string, relation: Relation): Relation => copy(relation, { kind: 'named', name });

export function union(...parts: [Relation, ...Relation[]]): Relation {
  const result = new Relation(parts[0].size, { kind: 'union', parts });
  for (const { bits } of parts) for (let word = 0; word < bits.length; word++) result.bits[word] |= bits[word];
  return result;
}

export function intersect(first: Relation, ...others: Relation[]): Relation {
  const result = copy(first, { kind: 'subset', of: first });
  for (const { bits } of others) for (let word = 0; word < bits.length; word++) result.bits[word] &= bits[word];
  return result;
}

export function minus(first: Relation, { bits }: Relation): Relation {
  const result = copy(first, { kind: 'subset', of: first });
  for (let word = 0; word < bits.length; word++) result.bits[word] &= ~bits[word];
  return result;
}

/** `a; b; c`. */
export function seq(...parts: [Relation, ...Relation[]]): Relation {
  return parts.reduceRight((rest, first) => {
    const result = new Relation(first.size, { kind: 'seq', parts: [first, rest] });
    for (let from = 0; from < first.size; from++)
      for (const middle of first.successors(from)) result.addRow(from, rest, middle);
    return result;
  });
}

export function inverse(relation: Relation): Relation {
  const result = new Relation(relation.size, { kind: 'inverse', of: relation });
  for (let from = 0; from < relation.size; from++) for (const to of relation.successors(from)) result.add(to, from);
  return result;
}

/** All pairs of a member of the first set and a member of the second. */
export function cross(sources: Relation, targets: Relation): Relation {
  const { size } = sources;
  const row = new Relation(size);
  for (let to = 0; to < size; to++) row.addRow(0, targets, to);
  const result = new Relation(size);
  for (let from = 0; from < size; from++) if (sources.has(from, from)) result.addRow(from, row, 0);
  return result;
}

/** `r⁺`. */
export function closure(relation: Relation): Relation {
  const result = copy(relation, { kind: 'closure', of: relation });
  for (let middle = 0; middle < result.size; middle++)
    for (let from = 0; from < result.size; from++) if (result.has(from, middle)) result.addRow(from, result, middle);
  return result;
}

/** `r?`. */
export const optional = (relation: Relation): Relation => union(identity(relation.size), relation);

/** `r*`. */
export const star = (relation: Relation): Relation => optional(closure(relation));

/** The set of events that have a successor. */
export function domain(relation: Relation): Relation {
  const result = new Relation(relation.size);
  relation.bits.forEach((word, index) => {
    const from = Math.floor(index / relation.stride);
    if (word !== 0) result.add(from, from);
  });
  return result;
}

/** The set of events that have a predecessor. */
export const codomain = (relation: Relation): Relation => domain(inverse(relation));

/** The edges of a strict order that no two others imply. */
export const immediate = (order: Relation): Relation => minus(order, seq(order, order));

function copy(relation: Relation, derivation: Derivation): Relation {
  const result = new Relation(relation.size, derivation);
  for (let word = 0; word < result.bits.length; word++) result.bits[word] = relation.bits[word];
  return result;
}
