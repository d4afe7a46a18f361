/** Taming x86-TSO Persistency, Definitions 7.1 to 7.7. Ours: loads and stores of ghosts do not count. */
import type { Action, Program, Race, TraceEvent } from '@afterimage/core';

/** A thread's last plain store of this run, unless a locked event came after it, and whether an sfence did. */
export type LastStore = { cell: number; sfenced: boolean } | undefined;

export function lastStoreAfter({ cells }: Program, last: LastStore, event: TraceEvent): LastStore {
  if (event.kind === 'store') return cells[event.cell].ghost ? last : { cell: event.cell, sfenced: false };
  if (event.kind === 'update' || event.kind === 'mfence') return undefined;
  return event.kind === 'sfence' && last ? { ...last, sfenced: true } : last;
}

/** One thread is about to load or weakly flush what another is about to store to or update. */
export function* racesOf({ cells }: Program, actions: (Action | undefined)[], stores: LastStore[]): Iterable<Race> {
  for (const [thread, access] of actions.entries()) {
    if (access?.kind !== 'load' && (access?.kind !== 'flush' || access.strong)) continue;
    const flush = access.kind === 'flush';
    const covers = (cell: number): boolean => (flush ? cells[cell].line === access.line : cell === access.cell);
    const last = stores[thread];
    const unprotected = last !== undefined && !covers(last.cell) && !(flush && last.sfenced);
    for (const [other, write] of actions.entries())
      if ((write?.kind === 'store' || write?.kind === 'update') && covers(write.cell) && !cells[write.cell].ghost)
        yield {
          kind: unprotected ? 'strong-race' : 'race',
          cell: write.cell,
          access: { origin: access.origin, thread, flush },
          writer: { origin: write.origin, thread: other },
        };
  }
}
