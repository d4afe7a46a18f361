import type { Budget } from '@afterimage/core';
import { runTransaction, type Database } from '@afterimage/reference';
import { committed, type MemorySnapshot } from './serial.js';

interface HeldValues {
  memory: MemorySnapshot;
  /** For each cell, the values outside `option values` that it has held, in ascending order. */
  held: readonly (readonly number[])[];
}

/** `anarchic`: what a read may return depends on which values a cell has held, and on nothing else. */
export function anarchicDatabase([from, to]: [number, number], budget: Budget): Database<HeldValues> {
  const including = (held: readonly number[], value: number): readonly number[] =>
    (value >= from && value < to) || held.includes(value) ? held : [...held, value].sort((a, b) => a - b);

  return {
    start: (memory) => ({ memory, held: memory.map((value) => including([], value)) }),
    key: ({ memory, held }) => `${memory.join()}|${held.join(';')}`,
    memory: ({ memory }) => memory,
    handOver: (state) => state,
    *transact({ memory, held }, _client, body) {
      const read = function* (_: null, cell: number): Iterable<[number, null]> {
        for (const value of held[cell]) yield [value, null];
        for (let value = from; value < to; value++) yield [value, null];
      };
      for (const [outcome] of runTransaction(body, null, read, budget)) {
        const next = [...held];
        for (const { cell, value } of outcome.writes) next[cell] = including(next[cell], value);
        yield { state: { memory: committed(memory, outcome), held: next }, outcome };
      }
    },
  };
}
