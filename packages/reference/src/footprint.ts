import {
  type AccessInstruction,
  type Code,
  type Instruction,
  isAccess,
  possibleCells,
  type Program,
  reachableFrom,
} from '@afterimage/core';

/** The cells that a thread may still touch, going by its code alone. An update is in all three sets. */
export interface CodeFootprint {
  reads: ReadonlySet<number>;
  writes: ReadonlySet<number>;
  updates: ReadonlySet<number>;
}

export const instructionsOf = ({ threads }: Program): Instruction[] => threads.flatMap(({ code }) => code.instructions);

export const cellsOf = (accesses: readonly AccessInstruction[]): Set<number> =>
  new Set(accesses.flatMap(({ address }) => possibleCells(address)));

/** The cells that some `na` access may touch: no other can have a race. */
export const nonAtomicCells = (program: Program): Set<number> =>
  cellsOf(
    instructionsOf(program)
      .filter(isAccess)
      .filter(({ order }) => order === 'na'),
  );

const known = new WeakMap<Code, CodeFootprint[]>();

/** The code after a join counts too. */
export function footprintFrom(code: Code, pc: number): CodeFootprint {
  let byPc = known.get(code);
  if (!byPc) known.set(code, (byPc = []));
  return (byPc[pc] ??= scan(code, pc));
}

function scan(code: Code, pc: number): CodeFootprint {
  const accesses = reachableFrom(code, pc)
    .map((each) => code.instructions[each])
    .filter(isAccess);
  return {
    reads: cellsOf(accesses.filter(({ op }) => op !== 'store')),
    writes: cellsOf(accesses.filter(({ op }) => op !== 'load')),
    updates: cellsOf(accesses.filter(({ op }) => op === 'update')),
  };
}
