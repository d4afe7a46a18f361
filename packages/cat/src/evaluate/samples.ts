import { setBit } from '../bits.js';
import type { CompiledModel } from '../compile/model.js';
import type { ModelStep } from '../compile/statements.js';
import { elementsOf } from '../compile/values.js';
import { type CatEvent, NO_THREAD } from '../library/built-ins.js';
import { CatError, type Extent, MODEL_START } from '../syntax/tree.js';
import { holds, passes } from './checks.js';
import { Evaluator } from './evaluator.js';

const MOST_TICKS = 100_000;

/**
 * Runs every step on a small candidate. Faults in what only a candidate can compute, such as a `match` on `rf`, then
 * show before any search. Throws a `CatError`.
 */
export function tryOut(model: CompiledModel): void {
  let [ticks, at]: [number, Extent] = [0, MODEL_START];
  const evaluator = twoThreads(model, false, () => {
    if (++ticks > MOST_TICKS)
      throw new CatError(at, 'This takes too many steps on six events: does a recursion never end?', 'limit');
  });
  function run(steps: readonly ModelStep[]): void {
    for (const step of steps) {
      if (!step.at.inLibrary) at = step.at;
      if (step.kind === 'check') {
        holds(step, evaluator);
        continue;
      }
      const [element] = elementsOf(evaluator.valueOf(step.domain), evaluator.shape, step.at);
      if (element) evaluator.assign(step.variable, element);
      if (step.kind === 'with' && !element) return;
      if (step.kind === 'forall' && element) run(step.body);
    }
  }
  run(model.steps);
}

/** Whether each of two threads may store only because it has read the other's store. */
export const allowsControlCycles = (model: CompiledModel, tick: () => void): boolean =>
  passes(model.steps, twoThreads(model, true, tick));

/** Each thread reads one cell, branches, and writes the other. The second reads the write of the first. */
function twoThreads({ terms, choices, events: style }: CompiledModel, isCycle: boolean, tick: () => void): Evaluator {
  const access = (kind: 'read' | 'write', thread: number, step: number, cell: number): CatEvent => ({
    ...{ kind, thread, step, addr: [], data: [], ctrl: step > 0 ? [0] : [] },
    location: { cell, line: cell, type: 'wb', persistent: true },
    ...(style === 'c' && thread !== NO_THREAD && { order: 'rlx' }),
  });
  const initial = [0, 1].map((cell) => access('write', NO_THREAD, 0, cell));
  const threads = [0, 1].flatMap((thread) => [
    access('read', thread, 0, thread),
    access('write', thread, 1, 1 - thread),
  ]);
  const evaluator = new Evaluator(terms, tick);
  evaluator.start([...initial, ...threads], Object.values(choices));
  evaluator.contentOf = (event) => (event < 2 || (event === 2 && !isCycle) ? 0 : 1);
  const add = (variable: keyof typeof choices, from: number, to: number): void =>
    setBit(evaluator.edit(choices[variable]), evaluator.shape, from, to);
  add('rf', isCycle ? 5 : 0, 2);
  add('rf', 3, 4);
  add('co', 0, 5);
  add('co', 1, 3);
  for (const write of [3, 5]) add('FW', 0, write);
  for (const write of [0, 1, 3, 5]) add('PW', 0, write);
  return evaluator;
}
