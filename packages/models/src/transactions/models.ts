import type { ModelName } from '@afterimage/core';
import { intersect, minus, type Relation, seq, union } from '../relations/index.js';
import { type Execution, type History, type Reading, THIN_AIR, versionsOf } from './execution.js';

/** What a first read of `cell` may return to a transaction that follows `history`, and sees `visible` of it. */
export type Policy = (history: History, visible: number[], cell: number, values: [number, number]) => Iterable<Reading>;

/** Edges that `vis` must contain. */
export type Guarantee = (X: Execution) => Relation;

export interface Model {
  policy: Policy;
  guarantees: Guarantee[];
}

const lastWriteWins: Policy = (history, visible, cell) => versionsOf(history, visible, cell).slice(-1);

/** Our finite stand-in for "any value": whatever the cell has held, and `option values`. */
const anything: Policy = function* (history, _visible, cell, [from, to]) {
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

/** The guarantees are those of Cerone, Bernardi and Gotsman (CONCUR 2015), with sessions. */
export const TRANSACTION_MODELS = {
  pser: { policy: lastWriteWins, guarantees: [sessions, total] },
  ser: { policy: lastWriteWins, guarantees: [sessions, total] },
  si: { policy: lastWriteWins, guarantees: [sessions, prefix, noConflict] },
  psi: { policy: lastWriteWins, guarantees: [sessions, transitive, noConflict] },
  prefix: { policy: lastWriteWins, guarantees: [sessions, prefix] },
  causal: { policy: lastWriteWins, guarantees: [sessions, transitive] },
  read_atomic: { policy: lastWriteWins, guarantees: [sessions] },
  anarchic: { policy: anything, guarantees: [] },
} satisfies Partial<Record<ModelName, Model>>;

export type TransactionModel = keyof typeof TRANSACTION_MODELS;

const NEXT_WEAKER: Record<TransactionModel, TransactionModel[]> = {
  pser: ['ser'],
  ser: ['si'],
  si: ['psi', 'prefix'],
  psi: ['causal'],
  prefix: ['causal'],
  causal: ['read_atomic'],
  read_atomic: ['anarchic'],
  anarchic: [],
};

/** Whether `a` promises all that `b` does, and more. What `pser` adds to `ser` is about crashes. */
export const isStronger = (a: TransactionModel, b: TransactionModel): boolean =>
  NEXT_WEAKER[a].some((next) => next === b || isStronger(next, b));

export const isTransactionModel = (model: ModelName): model is TransactionModel =>
  Object.hasOwn(TRANSACTION_MODELS, model);

/** The execution with the least `vis` that contains its own and keeps the guarantees, which are all monotone. */
export function leastVisibility({ guarantees }: Model, X: Execution): Execution {
  for (let { vis } = X; ;) {
    const grown = union(vis, ...guarantees.map((guarantee) => guarantee({ ...X, vis })));
    if (minus(grown, vis).isEmpty()) return { ...X, vis };
    vis = grown;
  }
}
