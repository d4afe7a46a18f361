/** The NVM states at a point: the thread stores to a fresh marker and stops, and the marker persists. */
import type { Budget, Observer, Program } from '@afterimage/core';
import { firstTimes, isPoint, reportPoint } from '../reports.js';
import { noted, type SearchQuestion } from './explore.js';
import { thenCrash, traceOf } from './path.js';
import type { ThreadPosition } from '../positions.js';
import { TransitionSystem } from './system.js';

/** Gaps and `durable` statements. The note is the point at which a thread has stopped, if one has. */
export function pointsQuestion(
  program: Program,
  observer: Observer,
  budget: Budget,
): SearchQuestion<ThreadPosition | undefined> {
  const system = new TransitionSystem(program, {
    budget,
    markers: 1,
    pausesAt: (instruction) => isPoint(observer, instruction),
    cut: (reason) => observer.cut(reason),
  });
  const marker = program.cells.length;
  const isNew = firstTimes();
  const key = (point?: ThreadPosition): string =>
    point?.action.kind === 'gap' ? `g${point.action.gap}` : `${point?.id}`;
  return {
    system,
    initial: undefined,
    key,
    *visit({ config, note: point, path }) {
      yield* noted(point, system.steps(config));
      if (!point) {
        yield* noted(point, system.crash(config));
        for (const position of config.threads)
          if (position?.action.kind === 'gap' || position?.action.kind === 'durable')
            yield* noted(position, system.mark(config, position, marker));
      } else if (config.memory.m[marker] === 1) {
        const state = system.nvm(config);
        if (isNew(key(point), state)) reportPoint(observer, point, state, () => traceOf(thenCrash(path, state)));
      }
    },
  };
}

/** The point where all threads have finished: each has a marker at its end. */
export function finishedQuestion(program: Program, observer: Observer, budget: Budget): SearchQuestion<null> {
  const markers = program.threads.map((_, thread) => program.cells.length + thread);
  const system = new TransitionSystem(program, {
    budget,
    markers: markers.length,
    cut: (reason) => observer.cut(reason),
  });
  const isNew = firstTimes();
  return {
    system,
    initial: null,
    key: () => '',
    *visit({ config, path }) {
      yield* noted(null, system.steps(config), system.crash(config));
      if (config.recovering) return;
      for (const position of config.threads)
        if (position?.action.kind === 'end')
          yield* noted(null, system.mark(config, position, markers[position.thread]));
      if (!markers.every((marker) => config.memory.m[marker] === 1)) return;
      const state = system.nvm(config);
      if (isNew(state)) observer.finished?.(state, () => traceOf(thenCrash(path, state)));
    },
  };
}
