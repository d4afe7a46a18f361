import type { Budget, Instruction } from '@afterimage/core';
import { type EventLabel, type ProgramPoint, UNDEF } from '@afterimage/models/rules';
import { stepsFrom } from './unfolding.js';
import type { C11Context } from './context.js';

export const VALUE_CAP = 256;

export const VALUE_CUT = `a cell reached the cap of ${VALUE_CAP} possible values`;

/** D: for each cell, every value that a read can return under any of the models, and usually some more. */
export class ValueDomain {
  private readonly sets: Set<number>[];
  private readonly futures = new Map<ProgramPoint, ReadonlyMap<string, EventLabel>>();

  constructor(private readonly context: C11Context) {
    const { program, starts, budget } = context;
    this.sets = program.cells.map(({ initial }, cell) => new Set([initial, ...context.racyValues(cell)]));
    const written = program.threads.map(({ code }) => code.instructions.filter(isWrite).length);
    // Each round lets a value pass through one more write. Loops aside, the code says how many there can be.
    for (let rounds = 0; ; rounds++) {
      const alone = starts.map((start) => runAlone(start, (cell) => this.sets[cell], budget));
      const mostWrites = alone.reduce((sum, each, thread) => sum + Math.max(each.mostWrites, written[thread]), 0);
      if (rounds >= mostWrites || !this.add(alone.flatMap(({ writes }) => [...writes]))) break;
    }
  }

  readonly of = (cell: number): ReadonlySet<number> => this.sets[cell];

  /** A value that no thread stores to the cell. */
  outside(cell: number): number {
    let value = Math.max(0, ...[...this.sets[cell]].filter((each) => each !== UNDEF)) + 1000;
    while (this.sets[cell].has(value | 0)) value++;
    return value | 0;
  }

  /** The writes that a thread may still make: one for each cell, value and kind. */
  writesFrom(point: ProgramPoint): ReadonlyMap<string, EventLabel> {
    const known = this.futures.get(point);
    if (known) return known;
    const writes = new Map<string, EventLabel>();
    for (const { labels, next } of stepsFrom(point, this.of)) {
      this.context.budget.tick();
      const last = labels.at(-1)!;
      if (last.kind === 'write') writes.set(`${last.cell} ${last.value} ${last.order} ${last.rmw}`, last);
      for (const [key, write] of this.writesFrom(next)) writes.set(key, write);
    }
    this.futures.set(point, writes);
    return writes;
  }

  private add(writes: EventLabel[]): boolean {
    let grew = false;
    for (const { cell, value } of writes) {
      if (this.sets[cell].has(value)) continue;
      if (this.sets[cell].size >= VALUE_CAP) this.context.cut(VALUE_CUT);
      else {
        this.sets[cell].add(value);
        grew = true;
      }
    }
    return grew;
  }
}

const isWrite = ({ op }: Instruction): boolean => op === 'store' || op === 'update';

export interface RunsAlone {
  writes: Set<EventLabel>;
  /** The number of writes of the run that has most. */
  mostWrites: number;
  mayBeCut: boolean;
}

/** Follows every run of a thread in which each read returns one of `valuesOf(cell)`, or the thread's own last store. */
export function runAlone(
  start: ProgramPoint,
  valuesOf: (cell: number) => ReadonlySet<number>,
  budget: Budget,
): RunsAlone {
  const result: RunsAlone = { writes: new Set(), mostWrites: 0, mayBeCut: false };
  const seen = new Set<string>();
  const pending: { point: ProgramPoint; stored: Partial<Record<number, number>> }[] = [{ point: start, stored: {} }];
  for (let state = pending.pop(); state; state = pending.pop()) {
    const { point, stored } = state;
    result.mostWrites = Math.max(result.mostWrites, point.history.writes);
    result.mayBeCut ||= point.halt?.kind === 'cut';
    const readable = (cell: number): Iterable<number> =>
      stored[cell] === undefined ? valuesOf(cell) : [stored[cell], ...valuesOf(cell)];
    for (const { labels, next } of stepsFrom(point, readable)) {
      budget.visit();
      const last = labels.at(-1)!;
      let after = stored;
      if (last.kind === 'write') {
        result.writes.add(last);
        // A value that any read may return anyway needs no remembering, and more runs then meet.
        after = { ...stored, [last.cell]: valuesOf(last.cell).has(last.value) ? undefined : last.value };
      }
      const key = next.id + JSON.stringify(after);
      if (seen.has(key)) continue;
      seen.add(key);
      pending.push({ point: next, stored: after });
    }
  }
  return result;
}
