import { fromPairs, type Relation, relationWhere } from '../relations/index.js';

export interface CellAccess {
  cell: number;
  value: number;
}

/** What a read may name as its source, besides a transaction. */
export const INITIAL_VERSION = -1;
export const THIN_AIR = -2;

export interface Reading {
  value: number;
  from: number;
}

/** For each cell, what a transaction read before writing it, and what it wrote last. */
export interface Transaction {
  reads: readonly (CellAccess & Reading)[];
  writes: readonly CellAccess[];
  /** Every transaction that is `po`-before it. */
  after: readonly number[];
}

/** Transactions are numbered in the order of `ar`. */
export interface TransactionHistory {
  initial: readonly number[];
  transactions: readonly Transaction[];
}

export interface AbstractExecution {
  po: Relation;
  ar: Relation;
  vis: Relation;
  /** Both write some one cell. */
  conflict: Relation;
}

export function abstractExecutionOf({ transactions }: TransactionHistory, vis: Relation): AbstractExecution {
  const size = transactions.length;
  return {
    po: fromPredecessors(transactions.map(({ after }) => after)),
    ar: relationWhere(size, (a, b) => a < b),
    vis,
    conflict: relationWhere(size, (a, b) =>
      transactions[a].writes.some(({ cell }) => writesCell(transactions[b], cell)),
    ),
  };
}

export const fromPredecessors = (predecessors: readonly (readonly number[])[]): Relation =>
  fromPairs(
    predecessors.length,
    predecessors.flatMap((sources, to) => sources.map((from) => [from, to] as const)),
  );

export const predecessorsIn = (relation: Relation, to: number): number[] =>
  Array.from({ length: relation.size }, (_, from) => from).filter((from) => relation.has(from, to));

export const writesCell = (transaction: Transaction, cell: number): boolean =>
  transaction.writes.some((write) => write.cell === cell);

/** The initial value of a cell, then what the given transactions wrote to it, in their order. */
export const versionsOf = (
  { initial, transactions }: TransactionHistory,
  among: Iterable<number>,
  cell: number,
): Reading[] => [
  { value: initial[cell], from: INITIAL_VERSION },
  ...[...among].flatMap((from) =>
    transactions[from].writes.filter((write) => write.cell === cell).map(({ value }) => ({ value, from })),
  ),
];

/** Each cell's last write among the given transactions. */
export function memoryAfter(
  { initial, transactions }: TransactionHistory,
  among: Iterable<number> = transactions.keys(),
): number[] {
  const memory = [...initial];
  for (const index of among) for (const { cell, value } of transactions[index].writes) memory[cell] = value;
  return memory;
}
