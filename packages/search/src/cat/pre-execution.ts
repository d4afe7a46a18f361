import { isRead, isWrite } from '@afterimage/cat';
import type { Path, PathEvent } from './path.js';
import { registersIn, valueOrFault } from './possible-values.js';

/** One path of each thread that runs, before `rf` and `co` are chosen. */
export interface PreExecution {
  /** By thread; absent for one that does not run. */
  paths: readonly (Path | undefined)[];
  /** Each thread's in a row, and then the initial writes. */
  events: readonly PathEvent[];
  /** By thread, the index of its first event. */
  firstEvents: readonly number[];
  cells: readonly CellEvents[];
}

export interface CellEvents {
  cell: number;
  /** The initial one first. */
  writes: number[];
  /** Each with the writes that may give it a value that its path allows. */
  reads: { read: number; sources: number[] }[];
}

export interface InitialWrites {
  of(cell: number): PathEvent;
  /** The cells on the line of a cell. */
  neighbours(cell: number): readonly number[];
}

/** Cells on lines that no path touches get no events. Undefined if some read has nothing to read from. */
export function preExecutionOf(paths: PreExecution['paths'], initial: InitialWrites): PreExecution | undefined {
  const events: PathEvent[] = [];
  const firstEvents = paths.map((path) => events.push(...(path?.events ?? [])) - (path?.events.length ?? 0));
  const byCell = new Map<number, CellEvents>();
  for (let event = 0, count = events.length; event < count; event++) {
    const cell = events[event].location?.cell;
    if (cell === undefined) continue;
    if (!byCell.has(cell))
      for (const each of initial.neighbours(cell))
        byCell.set(each, { cell: each, writes: [events.push(initial.of(each)) - 1], reads: [] });
    if (isWrite(events[event])) byCell.get(cell)!.writes.push(event);
    if (isRead(events[event])) byCell.get(cell)!.reads.push({ read: event, sources: [] });
  }
  const mayRead = (read: PathEvent, { thread, step, writes }: PathEvent): boolean => {
    if (thread === read.thread && step === read.step) return false;
    const wanted = paths[read.thread]!.possible[read.reads!];
    if (wanted === undefined) return true;
    if (writes!.unknown === undefined) return wanted.includes(writes!.value);
    return paths[thread]!.possible[writes!.unknown]?.some((value) => wanted.includes(value)) ?? true;
  };
  for (const { writes, reads } of byCell.values())
    for (const each of reads) {
      each.sources = writes.filter((write) => mayRead(events[each.read], events[write]));
      if (each.sources.length === 0) return undefined;
    }
  return { paths, events, firstEvents, cells: [...byCell.values()] };
}

export const NO_SOURCE = -1;

/** The value of an unknown that waits for `rf`, and of one that depends on itself. */
export const [OPEN, CIRCULAR] = [Infinity, -Infinity];

/** The values of a pre-execution's unknowns under `sources`, a partial `rf`. */
export class Valuation {
  /** By thread and unknown; an entry counts only if its stamp is the present one. */
  readonly values: number[][];
  private readonly stamps: number[][];
  private stamp = 1;

  constructor(
    private readonly pre: PreExecution,
    private readonly sources: readonly number[],
  ) {
    this.values = pre.paths.map((path) => path?.unknowns.map(() => 0) ?? []);
    this.stamps = this.values.map((values) => [...values]);
  }

  /** Call when `sources` has changed. */
  forget(): void {
    this.stamp++;
  }

  of(thread: number, { unknown, value }: { unknown?: number; value: number }): number {
    return unknown === undefined ? value : this.solve(thread, unknown);
  }

  /** What an event writes, or else what it reads. */
  contentOf(event: number): number | undefined {
    const { thread, writes, reads } = this.pre.events[event];
    return writes ? this.of(thread, writes) : reads === undefined ? undefined : this.solve(thread, reads);
  }

  /** Whether no condition of a path is known to fail. */
  meetsConditions(): boolean {
    for (const path of this.pre.paths)
      if (path)
        for (const { unknown, test } of path.conditions) {
          const value = this.solve(path.thread, unknown);
          if (value !== OPEN && !test(value)) return false;
        }
    return true;
  }

  solve(thread: number, unknown: number): number {
    const values = this.values[thread];
    if (this.stamps[thread][unknown] === this.stamp) return values[unknown];
    this.stamps[thread][unknown] = this.stamp;
    values[unknown] = CIRCULAR;
    const definition = this.pre.paths[thread]!.unknowns[unknown];
    if (definition.expr === undefined) {
      const source = this.sources[this.pre.firstEvents[thread] + definition.read];
      return (values[unknown] = source === NO_SOURCE ? OPEN : this.contentOf(source)!);
    }
    let result = 0;
    for (const input of registersIn(definition.expr)) {
      const value = this.solve(thread, input);
      if (!Number.isFinite(value) && result !== CIRCULAR) result = value;
    }
    return (values[unknown] = result === 0 ? valueOrFault(definition.expr, values) : result);
  }
}
