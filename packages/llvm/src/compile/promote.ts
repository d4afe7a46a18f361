import { type BasicBlock, calleeOf, type IrInstruction, localOperand } from '../ir/syntax.js';
import { type IrType } from '../ir/types.js';

const RETURNS_TWICE = /^_*(?:sig)?setjmp$/;
export const isLifetimeMarker = (instruction: IrInstruction): boolean =>
  calleeOf(instruction)?.startsWith('llvm.lifetime.') === true;

/**
 * Turns each local that is only loaded and stored whole into a register, which `copy` may then assign many times. A function
 * that calls `setjmp` keeps them all in memory, where `longjmp` finds their last values.
 */
export function promoteLocals(blocks: BasicBlock[]): BasicBlock[] {
  const instructions = blocks.flatMap((block) => block.instructions).filter((each) => !isLifetimeMarker(each));
  const types = new Map<string, IrType>();
  /** For a local and each cast of its address, the local. */
  const locals = new Map<string, string>();
  if (!instructions.some((each) => RETURNS_TWICE.test(calleeOf(each) ?? '')))
    for (const { op, result, element, operands } of instructions) {
      if (result === undefined) continue;
      if (op === 'alloca' && operands.length === 0 && element!.kind !== 'struct' && element!.kind !== 'array') {
        types.set(result, element!);
        locals.set(result, result);
      } else if (op === 'bitcast' && operands[0].kind === 'local' && locals.has(operands[0].name))
        locals.set(result, locals.get(operands[0].name)!);
    }

  for (const { op, type, operands, result } of instructions)
    for (const [position, operand] of operands.entries()) {
      const local = operand.kind === 'local' ? locals.get(operand.name) : undefined;
      if (local === undefined || !types.has(local) || (op === 'bitcast' && locals.has(result!))) continue;
      const accessed = position > 0 ? undefined : op === 'load' ? type : op === 'store' ? operands[1].type : undefined;
      if (accessed === undefined || !isAlike(accessed, types.get(local)!)) types.delete(local);
    }

  const promoted = (name: string | undefined): string | undefined =>
    types.has(locals.get(name!)!) ? locals.get(name!) : undefined;
  const rewrite = (instruction: IrInstruction): IrInstruction[] => {
    const { op, type, operands, result, location } = instruction;
    if (isLifetimeMarker(instruction) || promoted(result) !== undefined) return [];
    const local = operands[0]?.kind === 'local' ? promoted(operands[0].name) : undefined;
    if (local === undefined) return [instruction];
    if (op === 'load') return [{ op: 'copy', result, type, operands: [localOperand(type, local)], location }];
    return [{ op: 'copy', result: local, type: operands[1].type, operands: [operands[1]], location }];
  };
  return blocks.map(({ label, instructions }) => ({ label, instructions: instructions.flatMap(rewrite) }));
}

function isAlike(a: IrType, b: IrType): boolean {
  if (a.kind === 'vector' && b.kind === 'vector') return a.count === b.count && isAlike(a.element, b.element);
  return (a.kind === 'integer' || a.kind === 'float') && a.kind === b.kind && a.bits === b.bits;
}
