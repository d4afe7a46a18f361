import { KERNELS, type Operator, type Shape, shapeOf, type Sort } from '../bits.js';
import { CatError, type CatNode, type Extent } from '../syntax/tree.js';
import { type Scope, termsReached } from './scope.js';
import type { CatTerm, TermGraph } from './terms.js';
import { bitsOf, blankBits, mismatch, type Runtime, settled, SORT_NAMES, type CatValue } from './values.js';

/** How deep a term may be, since it is evaluated by recursion. */
const MOST_DEPTH = 2000;
const MOST_TERMS = 100_000;

/**
 * One interpreter runs at two stages. It compiles a model by running it on terms, and what it cannot decide then, such
 * as a `match` on `rf`, it leaves to a run on the bits of each candidate.
 */
export type Stage = CompileStage | CandidateStage;

export interface CompileStage {
  runtime?: undefined;
  variants: ReadonlySet<string>;
  terms: TermGraph;
  /** Is called for each statement and call. */
  tick(at: Extent): void;
}

export interface CandidateStage extends Omit<CompileStage, 'runtime' | 'terms'> {
  runtime: Runtime;
}

const NO_EVENTS = shapeOf(0);

export const shapeAt = ({ runtime }: Stage): Shape => runtime?.shape ?? NO_EVENTS;

/** A term for a computation on the settled `values`, and on whatever `code` mentions. */
export function postponed(
  stage: CompileStage,
  at: Extent,
  values: readonly CatValue[],
  run: (stage: CandidateStage, values: CatValue[]) => CatValue,
  { code, sort = 'any' }: { code?: { node: CatNode; scope: Scope }; sort?: CatTerm['sort'] } = {},
): CatTerm {
  const { variants, terms } = stage;
  return terms.computed(sort, termsReached(values, code), at, (runtime) =>
    run(
      { variants, runtime, tick: () => runtime.tick() },
      values.map((value) => settled(value, runtime)),
    ),
  );
}

export function termOf(stage: CompileStage, value: CatValue, sort: Sort, at: Extent): CatTerm {
  if (value.kind === 'nothing') return stage.terms.apply('empty', sort);
  if (value.kind === 'everything') return stage.terms.apply('universe', sort);
  if (value.kind !== 'term' || (value.sort !== sort && value.sort !== 'any'))
    throw mismatch(at, SORT_NAMES[sort], value);
  return value.sort === sort ? value : postponed(stage, at, [value], (_, [known]) => known, { sort });
}

export interface PlacedValue {
  value: CatValue;
  at: Extent;
}

/** An operation on bits, whose operands must all be of the sort `takes`. */
export function operate(stage: Stage, op: Operator, takes: Sort, gives: Sort, ...operands: PlacedValue[]): CatValue {
  if (stage.runtime) {
    const { shape } = stage.runtime;
    const [a, b] = operands.map(({ value, at }) => bitsOf(value, takes, shape, at).bits);
    const result = blankBits(gives, shape);
    KERNELS[op](result.bits, a, b, result.bits.length, shape);
    return result;
  }
  const term = stage.terms.apply(op, gives, ...operands.map(({ value, at }) => termOf(stage, value, takes, at)));
  if (term.depth > MOST_DEPTH || term.id > MOST_TERMS)
    throw new CatError(operands[0].at, 'This is built from too many other definitions.', 'limit');
  return term;
}
