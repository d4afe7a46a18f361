import { isAccess, localKey, possibleCells } from '@afterimage/core';
import { type EventLabel, type ProgramPoint, releases } from '@afterimage/models/rules';
import { type C11Context, stepsFrom, VALUE_CAP, VALUE_CUT } from '@afterimage/reference';

/** For each slot (a thread and a cell), how many of its writes a value has passed through, one after the other. */
type Depths = readonly number[];

interface SoloRun {
  point: ProgramPoint;
  depths: Depths;
  /** For each cell that the run has stored to, the last value and the number of stores. */
  stored: Readonly<Partial<Record<number, readonly [value: number, count: number]>>>;
}

/**
 * The values that one thread can tell another: a part of D, and often a small one. By GROUND each is the value of a
 * write of the execution. So a value cannot have passed through more writes of one thread to one cell than a run has.
 */
export class GroundedValues {
  /** For each slot, its values, each with the least depths at which it comes about. */
  private readonly told = new Map<number, Map<number, Depths[]>>();
  private readonly guessable = new Map<number, Set<number>>();
  private readonly slots = new Map<number, number>();
  /** For each slot, the most writes that a run has. */
  private readonly capacity: number[] = [];
  /** Depths are costly, so they are kept only for slots that turn out to have more values than writes. */
  private readonly tracked = new Set<number>();
  private changed = true;

  constructor(private readonly context: C11Context) {
    context.program.threads.forEach(({ code }, thread) => {
      for (const write of code.instructions.filter(isAccess).filter(({ op }) => op !== 'load'))
        for (const cell of possibleCells(write.address)) this.capacity[this.slotOf(thread, cell)]++;
    });
    while (this.changed) {
      this.changed = false;
      for (const start of context.starts) this.runAlone(start);
      const crowded = [...this.told].filter(
        ([slot, { size }]) => size > this.capacity[slot] && !this.tracked.has(slot),
      );
      if (crowded.length === 0) continue;
      for (const [slot] of crowded) this.tracked.add(slot);
      this.told.clear();
      this.guessable.clear();
    }
  }

  /** Of those, the values of writes that do not release. */
  toGuess(thread: number, cell: number): Iterable<number> {
    return this.guessable.get(this.slotOf(thread, cell)) ?? [];
  }

  mostWrites(thread: number, cell: number): number {
    return this.capacity[this.slotOf(thread, cell)];
  }

  private slotOf(thread: number, cell: number): number {
    const key = thread * this.context.program.cells.length + cell;
    if (!this.slots.has(key)) this.slots.set(key, this.capacity.push(0) - 1);
    return this.slots.get(key)!;
  }

  private runAlone(start: ProgramPoint): void {
    const { thread } = start;
    const hasLoop = this.context.program.threads[thread].code.instructions.some(
      (each, pc) => each.op === 'jump' && each.to <= pc,
    );
    const seen = new Map<string, Depths[]>();
    const queue: SoloRun[] = [{ point: start, depths: [], stored: {} }];
    for (const run of queue) {
      const mayTell = [...this.context.footprint(run.point).writes].some(
        (cell) => hasLoop || this.hasRoom(this.slotOf(thread, cell), run.depths),
      );
      if (!mayTell) continue;
      const { move } = run.point;
      const sources = move?.kind === 'load' || move?.kind === 'update' ? this.sourcesFor(run, move.cell) : undefined;
      for (const { labels, next } of stepsFrom(run.point, () => sources!.keys()))
        for (const source of sources?.get(labels[0].value) ?? [[]]) {
          this.context.budget.visit();
          const depths = join(run.depths, source);
          const last = labels.at(-1)!;
          const stored = last.kind === 'write' ? this.store(thread, last, depths, run.stored) : run.stored;
          if (next.move && addLeast(seen, keyOf(next, stored), depths)) queue.push({ point: next, depths, stored });
        }
    }
  }

  private sourcesFor({ point, stored }: SoloRun, cell: number): Map<number, Depths[]> {
    const { program, starts } = this.context;
    const own = stored[cell]?.[0] ?? program.cells[cell].initial;
    const sources = new Map([own, ...this.context.racyValues(cell)].map((value): [number, Depths[]] => [value, [[]]]));
    for (const { thread } of starts) {
      if (thread === point.thread) continue;
      for (const [value, least] of this.told.get(this.slotOf(thread, cell)) ?? [])
        for (const depths of least) addLeast(sources, value, depths);
    }
    return sources;
  }

  private store(
    thread: number,
    { cell, value, order }: EventLabel,
    depths: Depths,
    stored: SoloRun['stored'],
  ): SoloRun['stored'] {
    const slot = this.slotOf(thread, cell);
    const count = (stored[cell]?.[1] ?? 0) + 1;
    if (count > this.capacity[slot]) [this.capacity[slot], this.changed] = [count, true];
    if (!this.told.has(slot)) this.told.set(slot, new Map());
    const values = this.told.get(slot)!;
    if (!values.has(value) && values.size >= VALUE_CAP) this.context.cut(VALUE_CUT);
    else if (this.hasRoom(slot, depths)) {
      const deeper = this.tracked.has(slot)
        ? join(depths, Object.assign([], { [slot]: (depths[slot] ?? 0) + 1 }))
        : depths;
      if (addLeast(values, value, deeper)) this.changed = true;
      if (!releases(order)) this.guessable.set(slot, (this.guessable.get(slot) ?? new Set<number>()).add(value));
    }
    return { ...stored, [cell]: [value, count] };
  }

  private hasRoom(slot: number, depths: Depths): boolean {
    return (depths[slot] ?? 0) < this.capacity[slot];
  }
}

/** Coarser than the point itself, which also counts events. */
const keyOf = ({ local, history }: ProgramPoint, stored: SoloRun['stored']): string =>
  localKey(local) + JSON.stringify([history.iterations.map(({ count }) => count), stored]);

/** Missing entries are 0. */
function join(a: Depths, b: Depths): Depths {
  if (b.length === 0) return a;
  return Array.from({ length: Math.max(a.length, b.length) }, (_, slot) => Math.max(a[slot] ?? 0, b[slot] ?? 0));
}

const atMost = (a: Depths, b: Depths): boolean => a.every((depth, slot) => depth <= (b[slot] ?? 0));

/** Keeps under each key the depths that no others undercut, and tells whether the new ones are among them. */
function addLeast<Key>(table: Map<Key, Depths[]>, key: Key, depths: Depths): boolean {
  const least = table.get(key) ?? [];
  if (least.some((each) => atMost(each, depths))) return false;
  table.set(key, [...least.filter((each) => !atMost(depths, each)), depths]);
  return true;
}
