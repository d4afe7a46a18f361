import type { Label } from '@afterimage/core';
import {
  cellsBehind,
  dependenciesOf,
  DEPENDENCY_AXIOMS,
  type NamedEdge,
  THIN_AIR,
  type TransactionHistory,
  writesCell,
} from '@afterimage/models/rules';

export interface Anomaly {
  /** A sentence that names it. */
  remark: Label;
  cycle: (NamedEdge & { cell?: number })[];
}

/** Why no serial order explains a history. Of several anomalies, this is the one that the most models forbid. */
export function findAnomaly(history: TransactionHistory, who: (transaction: number) => Label): Anomaly | undefined {
  for (const [reader, { reads }] of history.transactions.entries())
    for (const { cell, value, from } of reads)
      if (from === THIN_AIR)
        return {
          remark: label`Out of thin air: ${who(reader)} reads ${[`${value}`]} from ${quoted(cell)}.`,
          cycle: [],
        };

  const dependencies = dependenciesOf(history);
  const cycleUnder = (model: keyof typeof DEPENDENCY_AXIOMS): NamedEdge[] | undefined => {
    const axiom = DEPENDENCY_AXIOMS[model](dependencies);
    return axiom.holds ? undefined : axiom.cycle();
  };
  /** Every such cycle has an `rw` edge, which is a read that misses a write. */
  const explained = (cycle: NamedEdge[], sentence: (reader: Label, cell: Label) => Label): Anomaly => {
    const { from, to } = cycle.find(({ relation }) => relation === 'rw')!;
    return { remark: sentence(who(from), quoted(cellsBehind(history, 'rw', from, to)[0])), cycle };
  };

  const unserialisable = cycleUnder('ser');
  if (!unserialisable) return undefined;
  let cycle = cycleUnder('read_atomic');
  if (cycle?.some(({ relation }) => relation === 'wr'))
    return explained(cycle, (t, x) => label`A fractured read: ${t} sees a transaction, but not its write to ${x}.`);
  if (cycle) return explained(cycle, (t, x) => label`A forgotten write: ${t} misses its own earlier write to ${x}.`);
  if ((cycle = cycleUnder('causal')))
    return explained(
      cycle,
      (t, x) => label`A causality violation: ${t} misses a write to ${x} that led to what it saw.`,
    );
  const lost = findLostUpdate(history);
  if (lost) {
    const { first, second, cell } = lost;
    return {
      remark: label`A lost update: ${who(second)} updates ${quoted(cell)} without seeing the write of ${who(first)}.`,
      cycle: [
        { from: first, to: second, relation: 'ww', cell },
        { from: second, to: first, relation: 'rw', cell },
      ],
    };
  }
  if ((cycle = cycleUnder('psi')))
    return explained(
      cycle,
      (t, x) => label`Writers of one cell do not see each other, so ${t} misses a write to ${x}.`,
    );
  if ((cycle = cycleUnder('si'))) return { remark: ['A long fork: two writes are seen in different orders.'], cycle };
  return explained(unserialisable, (t, x) => label`A write skew: ${t} acts without seeing a concurrent write to ${x}.`);
}

const label = (texts: TemplateStringsArray, ...parts: Label[]): Label =>
  texts.flatMap((text, index) => [text, ...(parts[index] ?? [])]);

const quoted = (cell: number): Label => ["'", { cell }, "'"];

function findLostUpdate(history: TransactionHistory): { first: number; second: number; cell: number } | undefined {
  for (const [second, transaction] of history.transactions.entries())
    for (let first = 0; first < second; first++)
      for (const cell of cellsBehind(history, 'rw', second, first))
        if (writesCell(transaction, cell)) return { first, second, cell };
  return undefined;
}
