import type { Lowered, Trace, TraceEvent, TraceStep } from '@afterimage/core';

/** The value that an event stores to a cell of the program, if it does. */
export function writeOf(event: TraceEvent): { cell: number; value: number } | undefined {
  if (event.kind === 'store') return event;
  return event.kind === 'update' && event.written !== undefined
    ? { cell: event.cell, value: event.written }
    : undefined;
}

export const isMarker = ({ kind }: TraceEvent): boolean => kind === 'marker' || kind === 'return';

const isBuffered = (event: TraceEvent): boolean => isMarker(event) || ['store', 'flush', 'sfence'].includes(event.kind);

/**
 * Keeps the books while a trace is played: where each store is. It checks no rule of any model, so one machine serves
 * them all. Events are named by their index in the trace.
 */
export class Machine {
  /** For each thread, oldest first. */
  readonly buffers = new Map<number, number[]>();
  /** Stores to persistent cells that all threads see, but that are not in NVM yet. Oldest first. */
  cache: number[] = [];
  /** NVM for a persistent cell, DRAM for a volatile one. */
  memory: number[];
  private lastVisible = new Map<number, number>();
  private readonly lastPersisted = new Map<number, number>();
  /** The cell that each event stores to. */
  private readonly cellOf: (number | undefined)[];
  private readonly promoted = new Set<number>();

  constructor(
    private readonly lowered: Lowered,
    private readonly trace: Trace,
  ) {
    this.memory = lowered.program.cells.map((cell) => cell.initial);
    this.cellOf = trace.events.map((event) => writeOf(event)?.cell);
  }

  apply(step: TraceStep): void {
    if (step.kind === 'crash') return this.crash(step.memory);
    const event = this.trace.events[step.event];
    if (!this.buffers.has(event.thread)) this.buffers.set(event.thread, []);
    const buffer = this.buffers.get(event.thread)!;
    switch (step.kind) {
      case 'execute':
        if (event.kind === 'update') this.publish(step.event);
        else if (isBuffered(event) && !this.promoted.has(step.event)) buffer.push(step.event);
        return;
      case 'promote':
        this.promoted.add(step.event);
        return;
      case 'drain':
        if (!buffer.includes(step.event)) return;
        buffer.splice(buffer.indexOf(step.event), 1);
        return this.publish(step.event);
      case 'persist':
        return this.settle(step.event);
    }
  }

  /** The store that a load by `thread` would read now; undefined for the initial value. */
  sourceFor(thread: number, cell: number): number | undefined {
    return this.buffers.get(thread)?.findLast((index) => this.cellOf[index] === cell) ?? this.visibleStore(cell);
  }

  visibleStore(cell: number): number | undefined {
    return this.lastVisible.get(cell);
  }

  private publish(index: number): void {
    const cell = this.cellOf[index];
    if (cell === undefined) return;
    this.lastVisible.set(cell, index);
    if (this.lowered.program.cells[cell].persistent) this.cache.push(index);
    else this.settle(index);
  }

  /** A store that reaches memory takes the place of the older ones to its cell. */
  private settle(index: number): void {
    const write = writeOf(this.trace.events[index]);
    if (!write) return;
    for (let at = this.cache.indexOf(index); at >= 0; at--) {
      if (this.cellOf[this.cache[at]] === write.cell) this.cache.splice(at, 1);
    }
    this.memory[write.cell] = write.value;
    if (this.lowered.program.cells[write.cell].persistent) this.lastPersisted.set(write.cell, index);
  }

  private crash(memory: number[]): void {
    this.buffers.clear();
    this.cache = [];
    this.memory = [...memory];
    this.lastVisible = new Map(this.lastPersisted);
  }
}
