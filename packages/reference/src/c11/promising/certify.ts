import { keyOf } from './key.js';
import {
  type FreeTimestamps,
  hasPassedPromise,
  hasPromises,
  type PromisingState,
  threadSteps,
  worstFutures,
} from '@afterimage/models/rules';
import type { C11Context } from '../context.js';

/** Decides whether threads can keep their promises, and remembers the answers. */
export class Certifier {
  private readonly known = { anywhere: new Map<string, boolean>(), 'at the end': new Map<string, boolean>() };

  constructor(private readonly context: C11Context) {}

  /** The premise of MACHINE STEP: in every future memory, the thread can fulfil its promises by running alone. */
  isCertified(machine: PromisingState, thread: number): boolean {
    if (!hasPromises(machine, thread)) return true;
    for (const future of this.worstFutures(machine, thread)) {
      this.context.budget.tick();
      if (!this.canFulfil(future, thread, 'at the end')) return false;
    }
    return true;
  }

  /** Whether some run of the thread alone, without new promises, fulfils those that it has. */
  canFulfil(machine: PromisingState, thread: number, room: FreeTimestamps): boolean {
    if (!hasPromises(machine, thread)) return true;
    if (hasPassedPromise(machine, thread)) return false;
    const key = keyOf(machine, [machine.threads[thread]]);
    let answer = this.known[room].get(key);
    if (answer !== undefined) return answer;
    this.context.budget.visit();
    this.context.cutAt(machine.threads[thread].point);
    answer = false;
    for (const next of threadSteps(machine, thread, room))
      if ((answer = this.canFulfil(next.machine, thread, room))) break;
    this.known[room].set(key, answer);
    return answer;
  }

  /** One value outside D stands for all of those. */
  private worstFutures(machine: PromisingState, thread: number): Iterable<PromisingState> {
    const { context } = this;
    const { updates } = context.footprint(machine.threads[thread].point);
    return worstFutures(machine, [...updates], (cell) => [context.values.outside(cell), ...context.values.of(cell)]);
  }
}
