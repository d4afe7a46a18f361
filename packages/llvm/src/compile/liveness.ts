import type { BasicBlock, IrInstruction } from '../ir/syntax.js';

export const successorsOf = ({ instructions }: BasicBlock): string[] => {
  const last = instructions.at(-1);
  return last === undefined || last.op === 'phi' ? [] : (last.labels ?? []);
};

/** Turns the registers that are live after an instruction into those before it. A `phi` reads on its edges. */
export function stepBack(live: Set<string>, { op, result, operands }: IrInstruction): void {
  if (result !== undefined) live.delete(result);
  if (op !== 'phi') for (const operand of operands) if (operand.kind === 'local') live.add(operand.name);
}

/** For each block, the registers that are live at its end. */
export function liveOut(blocks: readonly BasicBlock[]): Set<string>[] {
  const indices = new Map(blocks.map(({ label }, index) => [label, index]));
  const predecessors = blocks.map((): number[] => []);
  for (const [index, block] of blocks.entries())
    for (const label of successorsOf(block)) predecessors[indices.get(label) ?? -1]?.push(index);
  const defined = blocks.map(({ instructions }) => new Set(instructions.map(({ result }) => result)));
  const out = blocks.map(() => new Set<string>());

  const markOut = (name: string, starts: readonly number[]): void => {
    for (const pending = [...starts]; pending.length > 0;) {
      const index = pending.pop()!;
      if (out[index].has(name)) continue;
      out[index].add(name);
      if (!defined[index].has(name)) pending.push(...predecessors[index]);
    }
  };
  for (const [index, { instructions }] of blocks.entries()) {
    const exposed = new Set<string>();
    for (const instruction of instructions.toReversed()) {
      stepBack(exposed, instruction);
      if (instruction.op !== 'phi') continue;
      for (const [position, operand] of instruction.operands.entries()) {
        const from = indices.get(instruction.labels![position]);
        if (operand.kind === 'local' && from !== undefined) markOut(operand.name, [from]);
      }
    }
    for (const name of exposed) markOut(name, predecessors[index]);
  }
  return out;
}
