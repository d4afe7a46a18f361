import { type Budget, crashBound, type Observer, type Program } from '@afterimage/core';
import { faultOf, traceEventOf } from '../events.js';
import { firstTimes } from '../reports.js';
import { noted, type SearchQuestion, type Visited } from './explore.js';
import { thenCrash, thenExecute, traceOf } from './path.js';
import { type Configuration, TransitionSystem } from './system.js';

/** Crash states, final states, what recovery sees, faults and coverage: all that needs no note and no marker. */
export function statesQuestion(program: Program, observer: Observer, budget: Budget): SearchQuestion<null> {
  const system = new TransitionSystem(program, {
    budget,
    coverage: observer.coverage,
    cut: (reason) => observer.cut(reason),
  });
  const isNew = firstTimes();
  const lastRunMatters = observer.final ?? observer.recovered ?? observer.fault ?? observer.coverage;

  function report({ config, path }: Visited<null>): void {
    if (observer.crash && system.mayCrash(config)) {
      const state = system.nvm(config);
      if (isNew('crash', state)) observer.crash(state, () => traceOf(thenCrash(path, state)));
    }
    if (observer.final && isFinal(program, config)) {
      const locals = program.observed.map(({ thread, register }) => config.threads[thread]!.registers[register]);
      const state = [...system.visible(config), ...locals];
      if (isNew('final', state)) observer.final(state, () => traceOf(path));
    }
    if (observer.recovered && program.recovery && system.recovered(config)) {
      const state = system.visible(config);
      if (isNew('recovered', state)) observer.recovered(state, () => traceOf(path));
    }
    for (const position of config.threads) {
      const fault = position && faultOf(position, position.thread);
      if (!fault || !isNew('fault', position.id)) continue;
      const event = traceEventOf(position.action, position.thread, config.crashes)!;
      observer.fault?.(fault, () => traceOf(thenExecute(path, event)));
    }
  }

  return {
    system,
    initial: null,
    key: () => '',
    visit(state) {
      report(state);
      const goesOn = lastRunMatters || state.config.crashes + 1 < crashBound(program);
      return noted(null, system.steps(state.config), goesOn ? system.crash(state.config) : []);
    },
  };
}

function isFinal(program: Program, { recovering, threads, memory }: Configuration): boolean {
  const ended = program.threads.every((_, thread) => threads[thread]?.action.kind === 'end');
  return !recovering && ended && (memory.B ?? []).every((buffer) => buffer.length === 0);
}
