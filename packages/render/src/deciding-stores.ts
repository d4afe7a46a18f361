import { evaluate, type JudgedState, RuntimeFault } from '@afterimage/core';

/** The stores that a crash has lost, by their numbers in a witness. */
export interface LostStores {
  cells: number[];
  /** Those that would have left a cell with another value, oldest first. */
  hidden(cell: number): number[];
  writeOf(store: number): { cell: number; value: number };
}

/** Rounds of quantifiers, and stores put into a state, that may go into finding the stores that decide a formula. */
const MAX_TICKS = 2_000_000;

class TooLong {}

/** Lost stores with which the formula would come out otherwise, none of which can be spared. */
export function decidingStores({ state, cells, formula, registers }: JudgedState, lost: LostStores): number[] {
  const { hidden, writeOf } = lost;
  const lastOf = (some: number[]): number[] => some.flatMap((cell) => hidden(cell).slice(-1));
  if (!formula) return lastOf(cells);
  let ticks = 0;
  const tick = (): void => {
    if (++ticks > MAX_TICKS) throw new TooLong();
  };
  const truthWith = (stores: number[]): boolean | undefined => {
    ticks += stores.length;
    tick();
    const changed = new Map(stores.map(writeOf).map((each) => [each.cell, each.value]));
    try {
      const cell = (read: number): number => changed.get(read) ?? state[read] ?? 0;
      return evaluate(formula, { registers: registers ?? [], cell, tick }) !== 0;
    } catch (thrown) {
      if (thrown instanceof RuntimeFault) return undefined;
      throw thrown;
    }
  };
  try {
    const truth = truthWith([]);
    const decides = (stores: number[]): boolean => ![truth, undefined].includes(truthWith(stores));
    const single = cells.flatMap(hidden).findLast((store) => decides([store]));
    if (single !== undefined) return [single];
    const enough = [cells, lost.cells].map(lastOf).find(decides) ?? [];
    return enough.reduce((kept, store) => {
      const others = kept.filter((each) => each !== store);
      return decides(others) ? others : kept;
    }, enough);
  } catch (thrown) {
    if (thrown instanceof TooLong) return [];
    throw thrown;
  }
}
