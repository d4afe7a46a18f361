import type { Budget } from '@afterimage/core';
import { type TransactionBody, type TransactionOutcome, runTransaction, type Database } from '@afterimage/reference';

export type MemorySnapshot = readonly number[];

/** `ser` and `pser`: every transaction sees all before it, so the memory says all there is to know. */
export const serialDatabase = (budget: Budget): Database<MemorySnapshot> => ({
  start: (memory) => memory,
  key: (memory) => memory.join(),
  memory: (memory) => memory,
  handOver: (memory) => memory,
  transact: (memory, _client, body) =>
    runOn(memory, body, budget).map((outcome) => ({ state: committed(memory, outcome), outcome })),
});

export const runOn = (memory: MemorySnapshot, body: TransactionBody, budget: Budget): TransactionOutcome[] =>
  runTransaction(body, null, (_, cell) => [[memory[cell], null]], budget).map(([outcome]) => outcome);

export function committed(memory: MemorySnapshot, { writes }: TransactionOutcome): MemorySnapshot {
  if (writes.length === 0) return memory;
  const result = memory.slice();
  for (const { cell, value } of writes) result[cell] = value;
  return result;
}
