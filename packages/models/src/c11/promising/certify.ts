import { product } from '../../combinations.js';
import type { World } from '../world.js';
import { type Room, threadSteps } from './rules.js';
import { greatestView, hasPromises, keyOf, type Machine, rlx } from './state.js';

/** Decides whether threads can keep their promises, and remembers the answers. */
export class Certifier {
  private readonly known = { anywhere: new Map<string, boolean>(), 'at the end': new Map<string, boolean>() };

  constructor(private readonly world: World) {}

  /** In every future memory, the thread can fulfil its promises by running alone. */
  isCertified(machine: Machine, thread: number): boolean {
    if (!hasPromises(machine, thread)) return true;
    for (const future of this.worstFutures(machine, thread))
      if (!this.canFulfil(future, thread, 'at the end')) return false;
    return true;
  }

  /** Whether some run of the thread alone, without new promises, fulfils those that it has. */
  canFulfil(machine: Machine, thread: number, room: Room): boolean {
    if (!hasPromises(machine, thread)) return true;
    if (hasPassedPromise(machine, thread)) return false;
    const key = keyOf(machine, [machine.threads[thread]]);
    let answer = this.known[room].get(key);
    if (answer !== undefined) return answer;
    this.world.budget.visit();
    this.world.cutAt(machine.threads[thread].point);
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
  private *worstFutures(machine: Machine, thread: number): Generator<Machine> {
    const { world } = this;
    const cells = [...world.footprint(machine.threads[thread].point).updates];
    for (const added of product(
      cells.map((cell) => () => [undefined, world.values.outside(cell), ...world.values.of(cell)]),
    )) {
      world.budget.tick();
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
const hasPassedPromise = ({ memory, threads }: Machine, thread: number): boolean =>
  memory.some((messages, cell) =>
    messages.some(({ promiser }, time) => promiser === thread && time <= rlx(threads[thread].cur, cell)),
  );
