import type { Sort } from '../bits.js';
import type { CatNode, Extent } from '../syntax/tree.js';
import { type PlacedValue, operate, postponed, shapeAt, type Stage } from './stage.js';
import {
  distinctElements,
  elementsOf,
  EVERYTHING,
  isSymbolic,
  keyOf,
  mismatch,
  NOTHING,
  setOf,
  type CatValue,
} from './values.js';

type SetOperator = 'union' | 'intersection' | 'difference';

const SET_OPERATORS: Record<string, SetOperator> = { '|': 'union', '&': 'intersection', '\\': 'difference' };

export const sortOf = (value: CatValue): Sort | undefined =>
  (value.kind === 'term' || value.kind === 'bits') && value.sort !== 'any' ? value.sort : undefined;

export function applyChain(stage: Stage, operator: string, operands: PlacedValue[]): CatValue {
  const joined = (value: CatValue, { at }: PlacedValue): PlacedValue => ({ value, at });
  if (operator === '++') return operands.reduceRight((set, item) => joined(added(stage, item, set), item)).value;
  if (operator === ';')
    return operands.reduce((a, b) => joined(operate(stage, 'sequence', 'relation', 'relation', a, b), a)).value;
  return operands.reduce((a, b) => joined(combined(stage, SET_OPERATORS[operator], a, b), a)).value;
}

export function applyPostfix(stage: Stage, operator: CatNode<'Postfix'>['operator'], operand: PlacedValue): CatValue {
  if (operator === '^') return operate(stage, 'inverse', 'relation', 'relation', operand);
  const { at } = operand;
  const value = operator === '?' ? operand.value : operate(stage, 'closure', 'relation', 'relation', operand);
  if (operator === '+') return value;
  const id = operate(stage, 'identity', 'set', 'relation', { value: EVERYTHING, at });
  return operate(stage, 'union', 'relation', 'relation', { value, at }, { value: id, at });
}

/** On sets of events, on relations, or on sets of other values. A tag stands for the set of itself. */
export function combined(stage: Stage, op: SetOperator, a: PlacedValue, b: PlacedValue): CatValue {
  const sort = sortOf(a.value) ?? sortOf(b.value);
  if (sort) return operate(stage, op, sort, sort, a, b);
  if (!stage.runtime && (a.value.kind === 'term' || b.value.kind === 'term'))
    return postponed(stage, a.at, [a.value, b.value], (later, [left, right]) =>
      combined(later, op, { ...a, value: left }, { ...b, value: right }),
    );
  const shape = shapeAt(stage);
  const [left, right] = [a, b].map(({ value, at }) =>
    value.kind === 'everything' ? undefined : value.kind === 'tag' ? [value] : [...elementsOf(value, shape, at)],
  );
  if (right === undefined) return op === 'union' ? EVERYTHING : op === 'intersection' ? a.value : NOTHING;
  if (left === undefined && op === 'intersection') return b.value;
  if (left === undefined && (op === 'union' || right.length === 0)) return EVERYTHING;
  const whole = left ?? allTags(right[0], b);
  if (op === 'union') return setOf([...whole, ...right], shape, a.at);
  const others = new Set(right.map((element) => keyOf(element, shape, b.at)));
  const kept = whole.filter((element) => others.has(keyOf(element, shape, a.at)) === (op === 'intersection'));
  return setOf(kept, shape, a.at);
}

function allTags(sample: CatValue, { value, at }: PlacedValue): CatValue[] {
  if (sample.kind !== 'tag') throw mismatch(at, 'events, pairs or tags', value);
  return sample.siblings.map((name) => ({ ...sample, name }));
}

function added(stage: Stage, element: PlacedValue, set: PlacedValue): CatValue {
  if (!stage.runtime && (isSymbolic(element.value) || isSymbolic(set.value)))
    return postponed(stage, element.at, [element.value, set.value], (later, [item, rest]) =>
      added(later, { ...element, value: item }, { ...set, value: rest }),
    );
  const shape = shapeAt(stage);
  const others = distinctElements(set.value, shape, set.at);
  const pair = setOf([element.value, ...others.slice(0, 1)], shape, element.at);
  if (pair.kind !== 'values' || others.length < 2) return setOf([element.value, ...others], shape, element.at);
  const key = keyOf(element.value, shape, element.at);
  const isNew = others.every((other) => keyOf(other, shape, set.at) !== key);
  return { kind: 'values', elements: isNew ? [element.value].concat(others) : others };
}

export function compare(
  stage: Stage,
  operator: CatNode<'Comparison'>['operator'],
  a: PlacedValue,
  b: PlacedValue,
): boolean {
  const shape = shapeAt(stage);
  const key = (value: CatValue, at: Extent): string => keyOf(value, shape, at);
  if (operator === 'in') return compare(stage, 'subset', { ...a, value: setOf([a.value], shape, a.at) }, b);
  if (operator === 'subset') {
    const rest = combined(stage, 'difference', a, b);
    return rest.kind !== 'everything' && key(rest, a.at) === key(NOTHING, a.at);
  }
  if (a.value.kind === 'everything' || b.value.kind === 'everything')
    return compare(stage, 'subset', a, b) && compare(stage, 'subset', b, a);
  return key(a.value, a.at) === key(b.value, b.at);
}
