import type { Budget } from '@afterimage/core';
import { type Body, type Outcome, outcomesOf, type Store } from '@afterimage/models/transactions/index';

export type Memory = readonly number[];

/** `ser` and `pser`: every transaction sees all before it, so the memory says all there is to know. */
export const serialStore = (budget: Budget): Store<Memory> => ({
  start: (memory) => memory,
  key: (memory) => memory.join(),
  memory: (memory) => memory,
  handOver: (memory) => memory,
  transact: (memory, _strand, body) =>
    runOn(memory, body, budget).map((outcome) => ({ state: committed(memory, outcome), outcome })),
});

export const runOn = (memory: Memory, body: Body, budget: Budget): Outcome[] =>
  outcomesOf(body, null, (_, cell) => [[memory[cell], null]], budget).map(([outcome]) => outcome);

export function committed(memory: Memory, { writes }: Outcome): Memory {
  if (writes.length === 0) return memory;
  const result = memory.slice();
  for (const { cell, value } of writes) result[cell] = value;
  return result;
}
