import { expressionsOf, type Instruction, walk } from '@afterimage/core';
import type * as ast from '../generated/ast.js';
import { Problem } from '../problem.js';
import { emit, land, type LoweringFrame } from './frame.js';
import { lowerBlock } from './statements.js';
import { spend } from './unit.js';

export function lowerParallel(node: ast.Parallel, frame: LoweringFrame): void {
  const { code } = frame;
  if (frame.isSpec) throw new Problem(node, "An op is one step, and cannot use 'parallel'.");
  if (frame.inTransaction) throw new Problem(node, "'parallel' cannot be used inside a transaction.");
  const branches: { start: number; assigns: number[] }[] = [];
  const mentioned: Set<number>[] = [];
  const fork = emit(frame, { op: 'fork', branches, to: -1 });
  for (const branch of node.branches) {
    const start = code.here;
    // No branch may reuse the registers of another.
    code.top = code.peak;
    lowerBlock(branch, frame);
    const [assigns, mentions] = [new Set<number>(), new Set<number>()];
    for (const instruction of code.instructions.slice(start)) {
      const registers = registersAssignedBy(instruction);
      spend(frame.unit, branch, registers.length / 8);
      for (const register of registers) for (const set of [assigns, mentions]) set.add(register);
      for (const expr of expressionsOf(instruction))
        walk(expr, (part) => part.kind === 'register' && mentions.add(part.register));
    }
    mentioned.push(mentions);
    branches.push({ start, assigns: [...assigns].sort((a, b) => a - b) });
    emit(frame, { op: 'join' });
  }
  land(frame, fork);
  // The same rule has been checked by name; only here is it known what each `ref` stands for.
  const clash = mentioned.findIndex((mentions, index) =>
    branches.some(({ assigns }, other) => other !== index && assigns.some((register) => mentions.has(register))),
  );
  if (clash >= 0)
    throw new Problem(node.branches[clash], "Another branch assigns, through a 'ref', a local that this one mentions.");
}

function registersAssignedBy(instruction: Instruction): number[] {
  const range = (first: number, length: number): number[] => Array.from({ length }, (_, index) => first + index);
  if (instruction.op === 'setElement') return range(instruction.base, instruction.length);
  if (instruction.op === 'pick') return [instruction.target, instruction.taken];
  return 'target' in instruction ? [instruction.target] : [];
}
