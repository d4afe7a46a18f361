import { type Code, type Instruction, successorsOf } from './instruction.js';

export type AccessInstruction = Extract<Instruction, { op: 'load' | 'store' | 'update' }>;

export const isAccess = (instruction: Instruction): instruction is AccessInstruction =>
  instruction.op === 'load' || instruction.op === 'store' || instruction.op === 'update';

/** The instructions that control may reach from `pc`, itself included. */
export function reachableFrom(code: Code, pc: number): number[] {
  const reached = new Set([pc]);
  for (const each of reached)
    if (each < code.instructions.length) for (const next of successorsOf(code, each)) reached.add(next);
  reached.delete(code.instructions.length);
  return [...reached];
}
