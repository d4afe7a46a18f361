import type { Budget } from '@afterimage/core';
import { outcomesOf, type Store } from '@afterimage/models/transactions/index';
import { committed, type Memory } from './serial.js';

interface Values {
  memory: Memory;
  /** For each cell, the values outside `option values` that it has held, in ascending order. */
  held: readonly (readonly number[])[];
}

/** `anarchic`: what a read may return depends on which values a cell has held, and on nothing else. */
export function anarchicStore([from, to]: [number, number], budget: Budget): Store<Values> {
  const including = (held: readonly number[], value: number): readonly number[] =>
    (value >= from && value < to) || held.includes(value) ? held : [...held, value].sort((a, b) => a - b);

  return {
    start: (memory) => ({ memory, held: memory.map((value) => including([], value)) }),
    key: ({ memory, held }) => `${memory.join()}|${held.join(';')}`,
    memory: ({ memory }) => memory,
    handOver: (state) => state,
    *transact({ memory, held }, _strand, body) {
      const read = function* (_: null, cell: number): Iterable<[number, null]> {
        for (const value of held[cell]) yield [value, null];
        for (let value = from; value < to; value++) yield [value, null];
      };
      for (const [outcome] of outcomesOf(body, null, read, budget)) {
        const next = [...held];
        for (const { cell, value } of outcome.writes) next[cell] = including(next[cell], value);
        yield { state: { memory: committed(memory, outcome), held: next }, outcome };
      }
    },
  };
}
