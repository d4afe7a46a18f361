/** Taming x86-TSO Persistency, Definitions 7.1 to 7.7. */
import type { Action, Budget, Observer, Program, Race, TraceEvent } from '@afterimage/core';
import { firstTimes, noted, type Question } from './explore.js';
import { traceOf } from './path.js';
import { System } from './system.js';

/** A thread's last plain store of this run, unless a locked event came after it, and whether an sfence did. */
export type LastStore = { cell: number; sfenced: boolean } | undefined;

export function racesQuestion(program: Program, observer: Observer, budget: Budget): Question<LastStore[]> {
  const system = new System(program, { budget, cut: (reason) => observer.cut(reason) });
  const none = new Array<LastStore>(system.hw.threadCount).fill(undefined);
  const isNew = firstTimes();
  return {
    system,
    initial: none,
    key: (stores) => stores.map((last) => last && `${last.cell}${last.sfenced ? 's' : ''}`).join(),
    *visit({ config, note: stores, path }) {
      const actions = config.threads.map((position) => position?.action);
      for (const race of racesOf(program, actions, stores))
        if (isNew(JSON.stringify(race))) observer.race?.(race, () => traceOf(path));
      for (const transition of system.steps(config)) {
        const { event } = transition;
        yield [transition, event ? stores.with(event.thread, lastStoreAfter(stores[event.thread], event)) : stores];
      }
      yield* noted(none, system.crash(config));
    },
  };
}

export function lastStoreAfter(last: LastStore, event: TraceEvent): LastStore {
  if (event.kind === 'store') return { cell: event.cell, sfenced: false };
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
      if ((write?.kind === 'store' || write?.kind === 'update') && covers(write.cell))
        yield {
          kind: unprotected ? 'strong-race' : 'race',
          cell: write.cell,
          access: { origin: access.origin, thread, flush },
          writer: { origin: write.origin, thread: other },
        };
  }
}
