import { clearBit, hasBit, KERNELS, pairsOf, rowOf, setBit, type Sort } from '../bits.js';
import type { Extent } from '../syntax/tree.js';
import { type CandidateStage, operate, postponed, shapeAt, type Stage } from './stage.js';
import type { CatTerm } from './terms.js';
import {
  bitsOf,
  blankBits,
  elementsOf,
  type EventBits,
  mismatch,
  type Runtime,
  setOf,
  type CatValue,
} from './values.js';

/** What a primitive needs of the interpreter. */
export interface PrimitiveCall {
  stage: Stage;
  at: Extent;
  apply(stage: Stage, callee: CatValue, argument: CatValue): CatValue;
}

interface CatPrimitive {
  about: string;
  arity?: number;
  run(call: PrimitiveCall, ...given: CatValue[]): CatValue;
}

/** A primitive that only a candidate can run. */
function onCandidate(
  about: string,
  run: (runtime: Runtime, argument: CatValue, at: Extent) => CatValue,
  sort?: CatTerm['sort'],
): CatPrimitive {
  return {
    about,
    run({ stage, at }, ...given) {
      if (stage.runtime) return run(stage.runtime, given.at(-1)!, at);
      return postponed(stage, at, given, (later, values) => run(later.runtime, values.at(-1)!, at), { sort });
    },
  };
}

const projection = (op: 'domain' | 'range', about: string): CatPrimitive => ({
  about,
  run: ({ stage, at }, value) => operate(stage, op, 'relation', 'set', { value, at }),
});

export const PRIMITIVES: ReadonlyMap<string, CatPrimitive> = new Map(
  Object.entries({
    domain: projection('domain', 'The events at which the pairs of a relation start.'),
    range: projection('range', 'The events at which the pairs of a relation end.'),
    linearisations: onCandidate('`linearisations(S, r)`: the total orders of `S` that agree with `r`.', linearisations),
    classes: onCandidate('The classes of an equivalence relation.', classes),
    'classes-loc': onCandidate('The events of a set, cell by cell.', classesByCell),
    // Its first argument is given from the start: the variable that changes with the values of the events.
    'different-values': {
      ...onCandidate('The pairs of a relation whose values differ.', differentValues, 'relation'),
      arity: 2,
    },
    'cross-product': onCandidate('Each union of one relation from each of these sets.', crossProduct),
    map: { about: '`map f S`: the set of `f x` for each `x` in `S`.', arity: 2, run: map },
  }),
);

function map(call: PrimitiveCall, callee: CatValue, set: CatValue): CatValue {
  const { stage, at } = call;
  const run = (later: CandidateStage, [f, items]: CatValue[]): CatValue => {
    const shape = shapeAt(later);
    const results = [...elementsOf(items, shape, at)].map((item) => call.apply(later, f, item));
    return setOf(results, shape, at);
  };
  return stage.runtime ? run(stage, [callee, set]) : postponed(stage, at, [callee, set], run);
}

function linearisations(runtime: Runtime, argument: CatValue, at: Extent): CatValue {
  if (argument.kind !== 'tuple' || argument.items.length !== 2) throw mismatch(at, 'a set and a relation', argument);
  const { shape } = runtime;
  const [set, relation] = (['set', 'relation'] as Sort[]).map(
    (sort, k) => bitsOf(argument.items[k], sort, shape, at).bits,
  );
  const events = rowOf(set, shape);
  // As in herd7, a path counts even if it leads through other events.
  const paths = blankBits('relation', shape).bits;
  KERNELS.closure(paths, relation, relation, paths.length, shape);
  const before = events.map((to) => events.filter((from) => hasBit(paths, shape, from, to)));

  /** Backtracks over `placed`, the positions in `events` of the first so many. Each comes before all that are `left`. */
  function* orders(): Generator<CatValue> {
    const [order, left] = [blankBits('relation', shape).bits, set.slice(0, shape.words)];
    const isLeft = (event: number): boolean => hasBit(left, shape, 0, event);
    const placed: number[] = [];
    for (let next = 0; ; next++) {
      runtime.tick();
      if (placed.length === events.length) yield { kind: 'bits', sort: 'relation', bits: order.slice() };
      const isFirstTry = next === 0;
      while (next < events.length && (!isLeft(events[next]) || before[next].some(isLeft))) next++;
      if (next < events.length) {
        clearBit(left, shape, 0, events[next]);
        order.set(left, events[next] * shape.words);
        placed.push(next);
        next = -1;
        continue;
      }
      const hasCycle = isFirstTry && placed.length < events.length;
      if (hasCycle || placed.length === 0) return;
      next = placed.pop()!;
      setBit(left, shape, 0, events[next]);
    }
  }
  return { kind: 'values', elements: { [Symbol.iterator]: orders } };
}

function grouped({ shape }: Runtime, groups: Iterable<number[]>, at: Extent): CatValue {
  const sets = [...groups].map((events) => {
    const set = blankBits('set', shape);
    for (const event of events) setBit(set.bits, shape, 0, event);
    return set;
  });
  return setOf(sets, shape, at);
}

function classes(runtime: Runtime, argument: CatValue, at: Extent): CatValue {
  const { shape } = runtime;
  const [linked, closed] = [blankBits('relation', shape).bits, blankBits('relation', shape).bits];
  for (const [from, to] of pairsOf(bitsOf(argument, 'relation', shape, at).bits, shape)) {
    setBit(linked, shape, from, to);
    setBit(linked, shape, to, from);
  }
  KERNELS.closure(closed, linked, linked, closed.length, shape);
  const rows = runtime.events.map((_, event) => rowOf(closed, shape, event));
  return grouped(
    runtime,
    rows.filter((row, event) => row[0] === event),
    at,
  );
}

function classesByCell(runtime: Runtime, argument: CatValue, at: Extent): CatValue {
  const byCell = new Map<number, number[]>();
  for (const event of rowOf(bitsOf(argument, 'set', runtime.shape, at).bits, runtime.shape)) {
    const cell = runtime.events[event].location?.cell;
    if (cell !== undefined) byCell.set(cell, [...(byCell.get(cell) ?? []), event]);
  }
  return grouped(runtime, byCell.values(), at);
}

function differentValues(runtime: Runtime, argument: CatValue, at: Extent): EventBits {
  const { shape } = runtime;
  const result = blankBits('relation', shape);
  for (const [from, to] of pairsOf(bitsOf(argument, 'relation', shape, at).bits, shape)) {
    const content = runtime.contentOf(from);
    if (content === undefined || content !== runtime.contentOf(to)) setBit(result.bits, shape, from, to);
  }
  return result;
}

function crossProduct(runtime: Runtime, argument: CatValue, at: Extent): CatValue {
  const { shape } = runtime;
  const factors = [...elementsOf(argument, shape, at)].map((factor) =>
    [...elementsOf(factor, shape, at)].map((each) => bitsOf(each, 'relation', shape, at).bits),
  );
  function* unions(soFar: EventBits, index: number): Generator<CatValue> {
    runtime.tick();
    if (index === factors.length) return yield soFar;
    for (const bits of factors[index]) {
      const next = blankBits('relation', shape);
      KERNELS.union(next.bits, soFar.bits, bits, next.bits.length, shape);
      yield* unions(next, index + 1);
    }
  }
  return { kind: 'values', elements: { [Symbol.iterator]: () => unions(blankBits('relation', shape), 0) } };
}
