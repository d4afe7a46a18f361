import type { Model, Visibility } from '@afterimage/core';
import { intersect, minus, type Relation, seq, union } from '../relations/index.js';
import { type AbstractExecution, type TransactionHistory, type Reading, THIN_AIR, versionsOf } from './execution.js';

/** What a first read of `cell` may return to a transaction that follows `history`, and sees `visible` of it. */
export type ResolutionPolicy = (
  history: TransactionHistory,
  visible: number[],
  cell: number,
  values: [number, number],
) => Iterable<Reading>;

/** Edges that `vis` must contain. */
export type Guarantee = (X: AbstractExecution) => Relation;

export interface ConsistencySpecification {
  policy: ResolutionPolicy;
  guarantees: Guarantee[];
}

const lastWriteWins: ResolutionPolicy = (history, visible, cell) => versionsOf(history, visible, cell).slice(-1);

/** Our finite stand-in for "any value": whatever the cell has held, and `option values`. */
const anything: ResolutionPolicy = function* (history, _visible, cell, [from, to]) {
  const held = versionsOf(history, history.transactions.keys(), cell);
  yield* held.reverse();
  for (let value = from; value < to; value++)
    if (!held.some((version) => version.value === value)) yield { value, from: THIN_AIR };
};

const sessions: Guarantee = ({ po }) => po;
const total: Guarantee = ({ ar }) => ar;
const transitive: Guarantee = ({ vis }) => seq(vis, vis);
const prefix: Guarantee = ({ ar, vis }) => seq(ar, vis);
const noConflict: Guarantee = ({ ar, conflict }) => intersect(ar, conflict);

const VISIBILITY_GUARANTEES: Record<Visibility, Guarantee[]> = {
  total: [sessions, total],
  prefix: [sessions, prefix],
  transitive: [sessions, transitive],
  atomic: [sessions],
  arbitrary: [],
};

/** The guarantees are those of Cerone, Bernardi and Gotsman (CONCUR 2015), with sessions. */
export const specificationOf = (model: Model): ConsistencySpecification => ({
  policy: model.visibility === 'arbitrary' ? anything : lastWriteWins,
  guarantees: [...VISIBILITY_GUARANTEES[model.visibility!], ...(model.noConflict ? [noConflict] : [])],
});

/** The execution with the least `vis` that contains its own and keeps the guarantees, which are all monotone. */
export function leastVisibility({ guarantees }: ConsistencySpecification, X: AbstractExecution): AbstractExecution {
  for (let { vis } = X; ;) {
    const grown = union(vis, ...guarantees.map((guarantee) => guarantee({ ...X, vis })));
    if (minus(grown, vis).isEmpty()) return { ...X, vis };
    vis = grown;
  }
}
