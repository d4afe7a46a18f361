import { type Code, type Instruction, possibleCells, type Program, successorsOf } from '@afterimage/core';

/** The cells that a thread may still touch, going by its code alone. An update is in all three sets. */
export interface Footprint {
  reads: ReadonlySet<number>;
  writes: ReadonlySet<number>;
  updates: ReadonlySet<number>;
}

export type Access = Extract<Instruction, { op: 'load' | 'store' | 'update' }>;

export const isAccess = (instruction: Instruction): instruction is Access =>
  instruction.op === 'load' || instruction.op === 'store' || instruction.op === 'update';

export const instructionsOf = ({ threads }: Program): Instruction[] => threads.flatMap(({ code }) => code.instructions);

export const cellsOf = (accesses: readonly Access[]): Set<number> =>
  new Set(accesses.flatMap(({ address }) => possibleCells(address)));

/** The cells that some `na` access may touch: no other can have a race. */
export const nonAtomicCells = (program: Program): Set<number> =>
  cellsOf(
    instructionsOf(program)
      .filter(isAccess)
      .filter(({ order }) => order === 'na'),
  );

/** The instructions that control may reach from `pc`, itself included. */
export function reachableFrom(code: Code, pc: number): number[] {
  const reached = new Set([pc]);
  for (const each of reached)
    if (each < code.instructions.length) for (const next of successorsOf(code, each)) reached.add(next);
  reached.delete(code.instructions.length);
  return [...reached];
}

const known = new WeakMap<Code, Footprint[]>();

/** The code after a join counts too. */
export function footprintFrom(code: Code, pc: number): Footprint {
  let byPc = known.get(code);
  if (!byPc) known.set(code, (byPc = []));
  return (byPc[pc] ??= scan(code, pc));
}

function scan(code: Code, pc: number): Footprint {
  const accesses = reachableFrom(code, pc)
    .map((each) => code.instructions[each])
    .filter(isAccess);
  return {
    reads: cellsOf(accesses.filter(({ op }) => op !== 'store')),
    writes: cellsOf(accesses.filter(({ op }) => op !== 'load')),
    updates: cellsOf(accesses.filter(({ op }) => op === 'update')),
  };
}
