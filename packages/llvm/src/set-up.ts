import type { Action } from '@afterimage/core';
import type { Line } from './memory/block.js';
import type { CellTable } from './memory/cell-table.js';

export interface UnflushedStore {
  origin: number;
  line: Line;
  word: number;
  mask?: number;
  /** A flush has started, and no fence has waited for it. */
  isFlushed: boolean;
}

/** Follows a set-up, to find the stores that only `afterimage_begin` makes durable. */
export class SetUpWatch {
  /** For each line, the last store to each part of it that may be lost, and the thread whose fence would save it. */
  private readonly pending = new Map<
    number,
    Map<number, { origin: number; cell: number; mask?: number; flusher?: number }>
  >();
  private readonly flushed = new Set<number>();

  constructor(private readonly cells: CellTable) {}

  see(thread: number, action: Action): void {
    if (action.kind === 'update' || action.kind === 'sfence' || action.kind === 'mfence') this.fence(thread);
    if (action.kind === 'flush' && action.strong) this.pending.delete(action.line);
    else if (action.kind === 'flush') {
      for (const store of this.pending.get(action.line)?.values() ?? []) store.flusher = thread;
      this.flushed.add(action.line);
    }
    const stores =
      action.kind === 'stores' ? action.stores : action.kind === 'store' || action.kind === 'update' ? [action] : [];
    const flusher = 'nonTemporal' in action && action.nonTemporal ? thread : undefined;
    for (const { cell, mask } of stores) {
      const { persistent, ghost, line } = this.cells.cells[cell];
      if (!persistent || ghost) continue;
      if (!this.pending.has(line)) this.pending.set(line, new Map());
      this.pending.get(line)!.set(256 * cell + (mask ?? 0), { origin: action.origin, cell, mask, flusher });
      if (flusher !== undefined) this.flushed.add(line);
    }
  }

  unflushed(): UnflushedStore[] {
    const stores = [...this.pending.values()].flatMap((line) => [...line.values()]);
    return stores.map(({ origin, cell, mask, flusher }) => ({
      origin,
      ...this.cells.homes[cell]!,
      mask,
      isFlushed: flusher !== undefined,
    }));
  }

  private fence(thread: number): void {
    for (const line of this.flushed) {
      const stores = this.pending.get(line) ?? new Map<number, { flusher?: number }>();
      for (const [key, { flusher }] of stores) if (flusher === thread) stores.delete(key);
      if (![...stores.values()].some(({ flusher }) => flusher !== undefined)) this.flushed.delete(line);
    }
  }
}
