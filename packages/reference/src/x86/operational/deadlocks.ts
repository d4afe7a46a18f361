import { type Budget, type Observer, type Program, terminalComponents } from '@afterimage/core';
import { firstTimes } from '../reports.js';
import { noted, type SearchQuestion } from './explore.js';
import { type TracePath, traceOf } from './path.js';
import { type Configuration, TransitionSystem } from './system.js';

interface DeadlockVertex {
  threads: Configuration['threads'];
  path: TracePath;
  successors: number[];
  /** A thread has stopped, the state rests on a guess, or a bound refused a step. */
  excused: boolean;
}

/**
 * A deadlock is a set of states that no step but a crash leaves, in which some thread has not reached its end and none
 * has stopped. Guesses are left out: they take no thread anywhere that it cannot go without them.
 */
export function deadlocksQuestion(program: Program, observer: Observer, budget: Budget): SearchQuestion<null> {
  const system = new TransitionSystem(program, { budget, cut: (reason) => observer.cut(reason) });
  const guessing = ({ memory }: Configuration): boolean => system.machine.guessing?.(memory) ?? false;
  const nodes: DeadlockVertex[] = [];
  const isNew = firstTimes();
  return {
    system,
    initial: null,
    key: () => '',
    *visit({ number, config, path }) {
      const { threads } = config;
      const stopped = threads.some((position) => position?.action.kind === 'stop');
      nodes[number] = { threads, path, successors: [], excused: stopped || guessing(config) };
      const { refusals } = system;
      yield* noted(null, system.steps(config), system.crash(config));
      if (system.refusals > refusals) nodes[number].excused = true;
    },
    link(from, to, { config, steps }) {
      if (steps[0]?.kind !== 'crash' && !guessing(config)) nodes[from].successors.push(to);
    },
    finish() {
      for (const component of terminalComponents(nodes, budget)) {
        if (component.some((number) => nodes[number].excused)) continue;
        const { threads, path } = nodes[component[0]];
        for (const position of threads)
          if (position && position.action.kind !== 'end' && isNew(position.action.origin))
            observer.deadlock?.(position.action.origin, () => traceOf(path));
      }
    },
  };
}
