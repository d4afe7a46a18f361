import { type Axiom, empty, minus, setWhere } from '../relations/index.js';
import { type AbstractExecution, predecessorsIn, type Reading, type TransactionHistory } from './execution.js';
import type { ConsistencySpecification } from './guarantees.js';

/** What makes an abstract execution one of the model's. */
export function transactionAxioms(
  { policy, guarantees }: ConsistencySpecification,
  history: TransactionHistory,
  X: AbstractExecution,
  values: [number, number],
): Axiom[] {
  const isResolved = (reader: number): boolean => {
    const earlier = { ...history, transactions: history.transactions.slice(0, reader) };
    const visible = predecessorsIn(X.vis, reader);
    return history.transactions[reader].reads.every((read) =>
      includes(policy(earlier, visible, read.cell, values), read),
    );
  };
  return [
    empty('po ⊆ ar', minus(X.po, X.ar)),
    empty('vis ⊆ ar', minus(X.vis, X.ar)),
    ...guarantees.map((guarantee) => empty('guarantee', minus(guarantee(X), X.vis))),
    empty(
      'resolution',
      setWhere(X.ar.size, (reader) => !isResolved(reader)),
    ),
  ];
}

function includes(readings: Iterable<Reading>, { value, from }: Reading): boolean {
  for (const reading of readings) if (reading.value === value && reading.from === from) return true;
  return false;
}
