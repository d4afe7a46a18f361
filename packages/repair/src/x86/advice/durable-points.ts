import type { Advisor } from '@afterimage/checker';
import {
  type Address,
  allThreads,
  type Budget,
  type Code,
  hasFeature,
  indices,
  isExecutable,
  type Instruction,
  possibleCells,
  type Program,
  type Report,
  successorsOf,
  walk,
} from '@afterimage/core';
import type { Source } from '@afterimage/checker';
import { possibleLines } from '../code/instruction-gaps.js';
import { adviceJob } from './shared.js';

/** Where stores become sure to be durable, from the code alone: what it marks is true, but it may miss some. */
export const durablePointsAdvisor: Advisor = {
  topic: 'the points where stores become durable',
  *advise(source, { report }, job) {
    const { model, options } = source.program;
    if (model.family !== 'x86' || !hasFeature(model, 'crashes') || options.eadr || isExecutable(source.program)) return;
    yield { durablePoints: durablePoints(source, adviceJob(source, job, report).budget) };
  },
};

/**
 * What may have become of the executions of one store instruction, as bits. `DIRTY`: not flushed. `MOVED`: the same,
 * and its address can no longer be worked out from the registers. `FLUSHED`: only a fence is missing.
 */
const [DIRTY, MOVED, FLUSHED] = [1, 2, 4];

/** By the position of the store in the code. */
type PendingStores = ReadonlyMap<number, number>;

type WriteInstruction = Extract<Instruction, { op: 'store' | 'update' }>;

function durablePoints(source: Source, budget: Budget): NonNullable<Report['durablePoints']> {
  const { program, info } = source;
  // For each statement: the places that it makes durable, and those that some call of it may leave in the cache.
  const byStatement = new Map<number, { settled: Set<string>; unsure: Set<string> }>();
  for (const { code } of allThreads(program))
    pendingStores(program, code, budget).forEach((before, pc) => {
      const instruction = code.instructions[pc];
      if (!instruction || !completes(instruction)) return;
      const { statement } = info.origins[instruction.origin];
      const point = byStatement.get(statement) ?? { settled: new Set(), unsure: new Set() };
      byStatement.set(statement, point);
      const after = drained(program, code, instruction, before);
      if (instruction.op === 'update') point.unsure.add(placeOf(source, instruction));
      for (const store of before.keys())
        point[after.has(store) ? 'unsure' : 'settled'].add(
          placeOf(source, code.instructions[store] as WriteInstruction),
        );
    });
  return [...byStatement]
    .sort(([a], [b]) => a - b)
    .map(([statement, { settled, unsure }]) => ({
      span: info.statements[statement].span,
      places: [...settled].filter((place) => !unsure.has(place)),
    }))
    .filter(({ places }) => places.length > 0);
}

const completes = (each: Instruction): boolean =>
  each.op === 'flush' ? each.strong : each.op === 'sfence' || each.op === 'mfence' || each.op === 'update';

/** For each instruction that can be reached, the stores that may not be durable before it. */
function pendingStores(program: Program, code: Code, budget: Budget): PendingStores[] {
  const before: PendingStores[] = [new Map()];
  const queue = new Set([0]);
  for (const pc of queue) {
    budget.tick();
    queue.delete(pc);
    const instruction = code.instructions[pc];
    if (!instruction) continue;
    const after = drained(program, code, instruction, before[pc]);
    if (instruction.op === 'store' || instruction.op === 'update') {
      const cells = possibleCells(instruction.address).map((cell) => program.cells[cell]);
      const cached =
        cells.some(({ type }) => type === 'wb') && !(instruction.op === 'store' && instruction.nonTemporal);
      if (cells.some(({ persistent }) => persistent)) after.set(pc, (after.get(pc) ?? 0) | (cached ? DIRTY : FLUSHED));
    }
    for (const [store, state] of after)
      if (state & DIRTY && changes(instruction, (code.instructions[store] as WriteInstruction).address))
        after.set(store, (state & ~DIRTY) | MOVED);
    for (const next of successorsOf(code, pc)) {
      const known = before[next] as PendingStores | undefined;
      const news = [...after].filter(([store, state]) => state & ~(known?.get(store) ?? 0));
      if (known && news.length === 0) continue;
      before[next] = new Map([
        ...(known ?? []),
        ...news.map(([store, state]) => [store, state | (known?.get(store) ?? 0)] as const),
      ]);
      queue.add(next);
    }
  }
  return before;
}

/** What is still pending once an instruction has flushed or fenced. */
function drained(program: Program, code: Code, instruction: Instruction, pending: PendingStores): Map<number, number> {
  const after = new Map<number, number>();
  for (const [store, before] of pending) {
    let state = before;
    if (instruction.op === 'flush') {
      const covered = state & coverage(program, instruction, (code.instructions[store] as WriteInstruction).address);
      if (covered) state = (state & ~covered) | (instruction.strong ? 0 : FLUSHED);
    } else if (completes(instruction)) state &= ~FLUSHED;
    if (state !== 0) after.set(store, state);
  }
  return after;
}

/** Which unflushed executions of a store a flush is sure to cover. */
function coverage(program: Program, flush: Instruction & { op: 'flush' }, stored: Address): number {
  if (flush.count.kind !== 'const') return 0;
  const extents = possibleLines(program, flush);
  const lines = possibleCells(stored).map((cell) => program.cells[cell].line);
  if (extents.length === 1 && lines.every((line) => extents[0].includes(line))) return DIRTY | MOVED;
  const sameIndices = JSON.stringify(flush.address.terms) === JSON.stringify(stored.terms);
  return sameIndices && lines.every((line, index) => extents[index]?.includes(line)) ? DIRTY : 0;
}

function changes(instruction: Instruction, address: Address): boolean {
  const [first, count] =
    'target' in instruction
      ? [instruction.target, 1]
      : 'base' in instruction
        ? [instruction.base, instruction.length]
        : [0, 0];
  let changed = false;
  for (const index of count > 0 ? indices(address) : [])
    walk(
      index,
      (part) => (changed ||= part.kind === 'register' && part.register >= first && part.register < first + count),
    );
  return changed;
}

/** A cell's name if the store has a fixed address, and otherwise the place as the statement has it. */
function placeOf({ info, notation }: Source, { address, origin }: WriteInstruction): string {
  const cells = possibleCells(address);
  return (
    (cells.length === 1 ? undefined : notation?.placeStoredAt?.(origin, cells[0])) ?? info.cells[cells[0]]?.name ?? ''
  );
}
