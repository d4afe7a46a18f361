import type { Label } from '@afterimage/core';
import type { NamedEdge } from '../relations/index.js';
import { cellsBehind, DEPENDENCY_AXIOMS, dependenciesOf } from './dependencies.js';
import { type History, THIN_AIR, writes } from './execution.js';

export interface Anomaly {
  /** A sentence that names it. */
  remark: Label;
  cycle: (NamedEdge & { cell?: number })[];
}

/** Why no serial order explains a history. Of several anomalies, this is the one that the most models forbid. */
export function findAnomaly(history: History, threadOf: (transaction: number) => number): Anomaly | undefined {
  const { transactions } = history;
  const who = (transaction: number): Label[number] => ({ thread: threadOf(transaction) });
  for (const [reader, { reads }] of transactions.entries())
    for (const { cell, value, from } of reads)
      if (from === THIN_AIR)
        return {
          remark: ['Out of thin air: ', who(reader), ` reads ${value} from `, { cell }, ', which never held it.'],
          cycle: [],
        };

  const dependencies = dependenciesOf(history);
  const cycleUnder = (model: keyof typeof DEPENDENCY_AXIOMS): NamedEdge[] | undefined => {
    const axiom = DEPENDENCY_AXIOMS[model](dependencies);
    return axiom.holds ? undefined : axiom.cycle();
  };
  /** The reader and the cell of a cycle's first `rw` edge. */
  const staleRead = (cycle: NamedEdge[]): [Label[number], Label[number]] => {
    const { from, to } = cycle.find(({ relation }) => relation === 'rw')!;
    return [who(from), { cell: cellsBehind(history, 'rw', from, to)[0] }];
  };

  const unserialisable = cycleUnder('ser');
  if (!unserialisable) return undefined;
  let cycle = cycleUnder('read_atomic');
  if (cycle) {
    const [reader, cell] = staleRead(cycle);
    const remark = cycle.some(({ relation }) => relation === 'wr')
      ? ['A fractured read: ', reader, ' sees part of a transaction, but misses its write to ', cell, '.']
      : ['A forgotten write: ', reader, ' misses its own earlier write to ', cell, '.'];
    return { remark, cycle };
  }
  if ((cycle = cycleUnder('causal'))) {
    const [reader, cell] = staleRead(cycle);
    return {
      remark: ['A causality violation: ', reader, ' misses a write to ', cell, ' that led to what it sees.'],
      cycle,
    };
  }
  const lost = findLostUpdate(history);
  if (lost) {
    const { first, second, cell } = lost;
    return {
      remark: ['A lost update: ', who(second), ' updates ', { cell }, ' without seeing the write of ', who(first), '.'],
      cycle: [
        { from: first, to: second, relation: 'ww', cell },
        { from: second, to: first, relation: 'rw', cell },
      ],
    };
  }
  if ((cycle = cycleUnder('psi'))) {
    const [reader, cell] = staleRead(cycle);
    return { remark: ['Concurrent writers of one cell let ', reader, ' miss an earlier write to ', cell, '.'], cycle };
  }
  if ((cycle = cycleUnder('si')))
    return { remark: ['A long fork: independent writes are seen in different orders.'], cycle };
  const [reader, cell] = staleRead(unserialisable);
  return {
    remark: ['A write skew: ', reader, ' misses a concurrent write to ', cell, ', and no serial order explains it.'],
    cycle: unserialisable,
  };
}

function findLostUpdate(history: History): { first: number; second: number; cell: number } | undefined {
  for (const [second, transaction] of history.transactions.entries())
    for (let first = 0; first < second; first++)
      for (const cell of cellsBehind(history, 'rw', second, first))
        if (writes(transaction, cell)) return { first, second, cell };
  return undefined;
}
