/** The premise of Figure 3's MACHINE STEP: in every future memory, a thread that runs alone can fulfil its promises. */
import { product } from '../../combinations.js';
import { greatestView, type PromisingState, rlx } from './state.js';

/**
 * Ours: the futures that are worst for a thread that may update `cells`. S is at the last messages, and each of those
 * cells gets no further message, or a last one with the greatest view and any value.
 */
export function* worstFutures(
  machine: PromisingState,
  cells: readonly number[],
  valuesOf: (cell: number) => readonly number[],
): Generator<PromisingState> {
  for (const added of product(cells.map((cell) => () => [undefined, ...valuesOf(cell)]))) {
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

/** A thread writes only above its view, so it can never fulfil a promise that its view has reached. */
export const hasPassedPromise = ({ memory, threads }: PromisingState, thread: number): boolean =>
  memory.some((messages, cell) =>
    messages.some(({ promiser }, time) => promiser === thread && time <= rlx(threads[thread].cur, cell)),
  );
