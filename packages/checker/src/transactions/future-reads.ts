import { type Code, possibleCells, successorsOf } from '@afterimage/core';

const known = new WeakMap<Code, Map<number, ReadonlySet<number>>>();

/** Every cell that the code may still read from `pc` on, the code after a join included. */
export function futureReads(code: Code, pc: number): ReadonlySet<number> {
  if (!known.has(code)) known.set(code, new Map());
  const byPc = known.get(code)!;
  if (byPc.has(pc)) return byPc.get(pc)!;
  const cells = new Set<number>();
  const reached = new Set([pc]);
  for (const at of reached) {
    const instruction = code.instructions.at(at);
    if (instruction === undefined) continue;
    if (instruction.op === 'load' || instruction.op === 'update')
      for (const cell of possibleCells(instruction.address)) cells.add(cell);
    for (const next of successorsOf(code, at)) reached.add(next);
  }
  byPc.set(pc, cells);
  return cells;
}
