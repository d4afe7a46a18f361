import { type CellWrite, isExecutable, type Program, valueAfterCrash, WHOLE_CELL } from '@afterimage/core';

/** A store, or the return of a call, on its way to memory. */
export interface PendingWrite {
  write?: CellWrite;
  /** The marker of the call that has returned. */
  marker?: number;
  /** The event of the witness that it stands for. */
  event?: number;
  /** Whether it outlasts the next crash. */
  persists: boolean;
}

/** Memory with a store buffer for each thread. Flushes play no part: each store says whether it persists. */
export class RerunMemory {
  /** The calls of this run whose returns all threads see. */
  returned: number[] = [];
  cells: number[];
  private atStart: number[];
  private buffers: PendingWrite[][] = [];
  /** How many entries of each buffer have left it. A long `copy` leaves one by one. */
  private readonly drained: number[] = [];
  private visible: PendingWrite[] = [];

  constructor(private readonly program: Program) {
    this.cells = program.cells.map(({ initial }) => initial);
    this.atStart = [...this.cells];
  }

  read(thread: number, cell: number): number {
    return (this.buffers[thread] ?? [])
      .slice(this.drained[thread])
      .reduce((old, { write }) => (write?.cell === cell ? this.merged(old, write) : old), this.cells[cell]);
  }

  add(thread: number, pending: PendingWrite): void {
    (this.buffers[thread] ??= []).push(pending);
  }

  /** Empties a buffer; with `event`, only up to the entry that stands for it. */
  drain(thread: number, event?: number): void {
    const buffer = this.buffers[thread] ?? [];
    const start = this.drained[thread] ?? 0;
    let last = event === undefined ? buffer.length - 1 : start;
    while (event !== undefined && last < buffer.length && buffer[last].event !== event) last++;
    if (last === buffer.length) return;
    this.drained[thread] = last + 1;
    for (const pending of buffer.slice(start, last + 1)) {
      const { write, marker } = pending;
      if (write) this.cells[write.cell] = this.merged(this.cells[write.cell], write);
      if (marker !== undefined) this.returned.push(marker);
      this.visible.push(pending);
    }
  }

  drainAll(): void {
    for (const thread of this.buffers.keys()) this.drain(thread);
  }

  /** A store that persists takes the earlier ones to its cell along. Gives the markers that are lost. */
  crash(): Set<number> {
    this.drainAll();
    const [latest, left] = [[...this.atStart], [...this.atStart]];
    for (const { write, persists } of this.visible) {
      if (!write) continue;
      latest[write.cell] = this.merged(latest[write.cell], write);
      if (persists) left[write.cell] = latest[write.cell];
    }
    const lost = new Set(this.visible.flatMap(({ marker, persists }) => (persists ? [] : (marker ?? []))));
    this.cells = this.program.cells.map((cell, index) => (cell.persistent ? left[index] : valueAfterCrash(cell)));
    [this.atStart, this.visible, this.returned] = [[...this.cells], [], []];
    return lost;
  }

  private merged(old: number, { value, mask = WHOLE_CELL }: CellWrite): number {
    return mask !== WHOLE_CELL && isExecutable(this.program) ? this.program.code.merge(old, value, mask) : value;
  }
}
