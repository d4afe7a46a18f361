/** Generates x86 litmus tests whose executions multiply with their threads. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';

interface GeneratedTest {
  name: string;
  threads: string[][];
  /** The conjuncts of its `exists`. */
  condition: string[];
}

const upTo = (count: number): number[] => [...Array(count).keys()];

const store = (cell: string, value: number): string => `MOV [${cell}],$${value}`;

const load = (register: string, cell: string): string => `MOV ${register},[${cell}]`;

/** Each thread stores to its own cell, and loads the next thread's. */
const storeBufferingRing = (size: number): GeneratedTest => ({
  name: `store-buffering-${size}`,
  threads: upTo(size).map((t) => [store(`x${t}`, 1), load('EAX', `x${(t + 1) % size}`)]),
  condition: upTo(size).map((t) => `${t}:EAX=0`),
});

/** Each thread stores to its own cell, and then to the next thread's. */
const storeRing = (size: number): GeneratedTest => ({
  name: `stores-${size}`,
  threads: upTo(size).map((t) => [store(`x${t}`, 2), store(`x${(t + 1) % size}`, 1)]),
  condition: upTo(size).map((t) => `x${t}=2`),
});

/** Each reader loads the cells of two neighbouring writers. */
const independentReads = (writers: number): GeneratedTest => ({
  name: `independent-reads-${writers}`,
  threads: [
    ...upTo(writers).map((t) => [store(`x${t}`, 1)]),
    ...upTo(writers).map((t) => [load('EAX', `x${t}`), load('EBX', `x${(t + 1) % writers}`)]),
  ],
  condition: upTo(writers).flatMap((t) => [`${writers + t}:EAX=1`, `${writers + t}:EBX=0`]),
});

/** All write one cell, and each reader loads it twice. */
const coherence = (writers: number, readers: number): GeneratedTest => ({
  name: `coherence-${writers}-${readers}`,
  threads: [
    ...upTo(writers).map((t) => [store('x', t + 1)]),
    ...upTo(readers).map(() => [load('EAX', 'x'), load('EBX', 'x')]),
  ],
  condition: ['x=1', ...upTo(readers).flatMap((t) => [`${writers + t}:EAX=1`, `${writers + t}:EBX=2`])],
});

/** Store buffering with an exchange in place of each store. */
const exchangeRing = (size: number): GeneratedTest => ({
  name: `exchanges-${size}`,
  threads: upTo(size).map((t) => ['MOV EBX,$1', `XCHG [x${t}],EBX`, load('EAX', `x${(t + 1) % size}`)]),
  condition: upTo(size).map((t) => `${t}:EAX=0`),
});

const TESTS = [storeBufferingRing(12), storeRing(11), independentReads(6), coherence(5, 2), exchangeRing(6)];

function textOf({ name, threads, condition }: GeneratedTest): string {
  const height = Math.max(...threads.map(({ length }) => length));
  const rows = [threads.map((_, t) => `P${t}`), ...upTo(height).map((row) => threads.map((code) => code[row] ?? ''))];
  const table = rows.map((cells) => `${cells.join(' | ')} ;\n`).join('');
  return `X86 ${name}\n{ }\n${table}exists (${condition.join(' /\\ ')})\n`;
}

/** Returns their paths. */
export function writeLitmusTests(folder: string): string[] {
  return TESTS.map((test) => {
    const path = join(folder, `${test.name}.litmus`);
    writeFileSync(path, textOf(test));
    return path;
  });
}
