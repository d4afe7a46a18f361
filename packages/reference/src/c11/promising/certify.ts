import { keyOf } from './key.js';
import {
  type FreeTimestamps,
  greatestView,
  hasPromises,
  product,
  type PromisingState,
  rlx,
  threadSteps,
} from '@afterimage/models/rules';
import type { C11Context } from '../context.js';

/** Decides whether threads can keep their promises, and remembers the answers. */
export class Certifier {
  private readonly known = { anywhere: new Map<string, boolean>(), 'at the end': new Map<string, boolean>() };

  constructor(private readonly context: C11Context) {}

  /** In every future memory, the thread can fulfil its promises by running alone. */
  isCertified(machine: PromisingState, thread: number): boolean {
    if (!hasPromises(machine, thread)) return true;
    for (const future of this.worstFutures(machine, thread))
      if (!this.canFulfil(future, thread, 'at the end')) return false;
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

  /**
   * S is at the last messages. Each cell that the thread may update gets no further message, or a last one with the
   * greatest view and any value; one value outside D stands for all of those.
   */
  private *worstFutures(machine: PromisingState, thread: number): Generator<PromisingState> {
    const { context } = this;
    const cells = [...context.footprint(machine.threads[thread].point).updates];
    for (const added of product(
      cells.map((cell) => () => [undefined, context.values.outside(cell), ...context.values.of(cell)]),
    )) {
      context.budget.tick();
      const valueFor = (cell: number): number | undefined => added[cells.indexOf(cell)];
      const grown = machine.memory.map((messages, cell) =>
        valueFor(cell) === undefined ? messages : [...messages, { value: valueFor(cell)!, glued: false }],
      );
      const S = greatestView(grown);
      const memory = grown.map((messages, cell) =>
        valueFor(cell) === undefined ? messages : messages.with(-1, { ...messages.at(-1)!, view: S }),
      );
      yield { memory, threads: machine.threads, S };
    }
  }
}

/** A thread writes only above its view, so it can never fulfil a promise that its view has reached. */
const hasPassedPromise = ({ memory, threads }: PromisingState, thread: number): boolean =>
  memory.some((messages, cell) =>
    messages.some(({ promiser }, time) => promiser === thread && time <= rlx(threads[thread].cur, cell)),
  );
