import type { Budget, Observer, Program } from '@afterimage/core';
import { type LastStore, lastStoreAfter, racesOf } from '@afterimage/models/rules';
import { firstTimes } from '../reports.js';
import { noted, type SearchQuestion } from './explore.js';
import { traceOf } from './path.js';
import { TransitionSystem } from './system.js';

/** The note is each thread's last store, which decides whether a race is strong. */
export function racesQuestion(program: Program, observer: Observer, budget: Budget): SearchQuestion<LastStore[]> {
  const system = new TransitionSystem(program, { budget, cut: (reason) => observer.cut(reason) });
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
        yield [
          transition,
          event ? stores.with(event.thread, lastStoreAfter(program, stores[event.thread], event)) : stores,
        ];
      }
      yield* noted(none, system.crash(config));
    },
  };
}
