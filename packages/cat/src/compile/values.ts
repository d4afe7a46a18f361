import { isBlank, KERNELS, lengthOf, pairsOf, rowOf, setBit, type Shape, type Sort } from '../bits.js';
import type { CatEvent } from '../library/built-ins.js';
import { CatError, type CatExpression, type CatNode, type CatPattern, type Extent } from '../syntax/tree.js';
import type { Scope } from './scope.js';
import type { CatTerm } from './terms.js';

/** While a model is compiled, its sets and relations are terms. While a candidate is judged, they are bits. */
export type CatValue =
  | CatTerm
  | EventBits
  /** `0` and `{}`, and `_`: they take the sort that their use asks for. */
  | { kind: 'nothing' }
  | { kind: 'everything' }
  | { kind: 'event'; event: number }
  | { kind: 'tag'; name: string; siblings: readonly string[] }
  /** A pair of events is one too. */
  | { kind: 'tuple'; items: readonly CatValue[] }
  | ValueSet
  | { kind: 'closure'; parameter: CatPattern; body: CatExpression; scope: Scope }
  /** `given` has the arguments so far of one that takes several. */
  | { kind: 'primitive'; name: string; given: readonly CatValue[] }
  | { kind: 'procedure'; definition: CatNode<'Procedure'>; scope: Scope };

export interface EventBits {
  kind: 'bits';
  sort: Sort;
  bits: Int32Array;
}

/** A set of anything but events and pairs. Its elements may be made as they are asked for, and may then repeat. */
export interface ValueSet {
  kind: 'values';
  elements: Iterable<CatValue>;
}

export const NOTHING: CatValue = { kind: 'nothing' };
export const EVERYTHING: CatValue = { kind: 'everything' };

/** The candidate that is being judged. */
export interface Runtime {
  shape: Shape;
  events: readonly CatEvent[];
  valueOf(term: CatTerm): CatValue;
  /** What an event reads or writes. */
  contentOf(event: number): number | undefined;
  tick(): void;
}

const DESCRIPTIONS = {
  set: 'a set of events',
  relation: 'a relation',
  any: 'a value',
  nothing: 'an empty set',
  everything: "'_'",
  event: 'an event',
  tag: 'a tag',
  tuple: 'a tuple',
  values: 'a set of values',
  closure: 'a function',
  primitive: 'a function',
  procedure: 'a procedure',
};

const describe = (value: CatValue): string =>
  DESCRIPTIONS[value.kind === 'term' || value.kind === 'bits' ? value.sort : value.kind];

export const mismatch = (at: Extent, expected: string, value: CatValue): CatError =>
  new CatError(at, `Expected ${expected}, but this is ${describe(value)}.`);

export const SORT_NAMES: Record<Sort, string> = DESCRIPTIONS;

export const blankBits = (sort: Sort, shape: Shape): EventBits => ({
  kind: 'bits',
  sort,
  bits: new Int32Array(lengthOf(sort, shape)),
});

export function bitsOf(value: CatValue, sort: Sort, shape: Shape, at: Extent): EventBits {
  if (value.kind === 'bits' && value.sort === sort) return value;
  const result = blankBits(sort, shape);
  const { bits } = result;
  if (value.kind === 'everything') KERNELS.universe(bits, bits, bits, bits.length, shape);
  else if (value.kind !== 'nothing' && !(value.kind === 'values' && isEmptySet(value)))
    throw mismatch(at, SORT_NAMES[sort], value);
  return result;
}

const isEmptySet = ({ elements }: ValueSet): boolean => elements[Symbol.iterator]().next().done === true;

const eventValue = (event: number): CatValue => ({ kind: 'event', event });

export function elementsOf(value: CatValue, shape: Shape, at: Extent): Iterable<CatValue> {
  if (value.kind === 'nothing') return [];
  if (value.kind === 'values') return value.elements;
  if (value.kind !== 'bits') throw mismatch(at, 'a set', value);
  return value.sort === 'set'
    ? rowOf(value.bits, shape).map(eventValue)
    : pairsOf(value.bits, shape).map((pair) => ({ kind: 'tuple', items: pair.map(eventValue) }));
}

/** Only elements that are made on demand can repeat. */
export function distinctElements(value: CatValue, shape: Shape, at: Extent): readonly CatValue[] {
  const elements = elementsOf(value, shape, at);
  return Array.isArray(elements) ? elements : [...elementsOf(setOf([...elements], shape, at), shape, at)];
}

/** The events of an event or a pair. */
function eventsIn(value: CatValue): number[] | undefined {
  const parts = value.kind === 'tuple' && value.items.length === 2 ? value.items : [value];
  return parts.every((part) => part.kind === 'event') ? parts.map(({ event }) => event) : undefined;
}

/** The set of these elements, without repeats. Events make a set of events, and pairs a relation. */
export function setOf(elements: readonly CatValue[], shape: Shape, at: Extent): CatValue {
  if (elements.length === 0) return NOTHING;
  const typed = elements.filter((element) => element.kind !== 'nothing');
  const odd = typed.find((element) => describe(element) !== describe(typed[0]));
  if (odd) throw new CatError(at, `A set cannot hold both ${describe(typed[0])} and ${describe(odd)}.`);
  const arity = eventsIn(elements[0])?.length;
  if (arity === undefined)
    return { kind: 'values', elements: [...new Map(elements.map((each) => [keyOf(each, shape, at), each])).values()] };
  const result = blankBits(arity === 1 ? 'set' : 'relation', shape);
  for (const element of elements) {
    const events = eventsIn(element);
    if (events === undefined) throw mismatch(at, arity === 1 ? 'an event' : 'a pair of events', element);
    setBit(result.bits, shape, arity === 1 ? 0 : events[0], events[arity - 1]);
  }
  return result;
}

const keys = new WeakMap<CatValue, string>();

/** Equal for equal values. All that is empty is equal. */
export function keyOf(value: CatValue, shape: Shape, at: Extent): string {
  switch (value.kind) {
    case 'nothing':
      return '{}';
    case 'event':
      return `${value.event}`;
    case 'tag':
      return value.name;
    case 'tuple':
      return `(${value.items.map((item) => keyOf(item, shape, at)).join()})`;
    case 'values':
      return `{${[...new Set([...value.elements].map((each) => keyOf(each, shape, at)))].sort().join()}}`;
    case 'bits': {
      const length = lengthOf(value.sort, shape);
      if (!keys.has(value)) keys.set(value, isBlank(value.bits, length) ? '{}' : `[${value.bits.subarray(0, length)}]`);
      return keys.get(value)!;
    }
    default:
      throw new CatError(at, `This compares ${describe(value)} with other values, which cannot be done.`);
  }
}

/** Whether only a candidate can settle it. */
export const isSymbolic = (value: CatValue): boolean =>
  value.kind === 'term' || (value.kind === 'tuple' && value.items.some(isSymbolic));

/** The value for the candidate at hand. */
export function settled(value: CatValue, runtime: Runtime): CatValue {
  if (value.kind === 'term') return runtime.valueOf(value);
  return isSymbolic(value) && value.kind === 'tuple'
    ? { kind: 'tuple', items: value.items.map((item) => settled(item, runtime)) }
    : value;
}
