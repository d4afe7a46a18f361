/** Spells out what the IR leaves to the back end: arguments in memory, and inline assembly. */
import {
  calleeOf,
  type FunctionBody,
  integerOperand,
  type IrInstruction,
  localOperand,
  type Operand,
} from '../ir/syntax.js';
import { alignOf, I32, I64, I8, type IrType, POINTER, roundUp, sizeOf, storeSizeOf } from '../ir/types.js';
import { expandAssembly } from './assembly.js';
import { Builder } from './builder.js';

/** A variadic function gets the address of its further arguments as one more parameter. */
const FURTHER_ARGUMENTS = localOperand(POINTER, '\0...');
/** With these offsets in a `va_list`, `va_arg` finds no register left and takes everything from memory. */
const [GP_OFFSET, FP_OFFSET] = [48, 176];
const VA_LIST_SIZE = 24;

export function lowerConventions(body: FunctionBody): FunctionBody {
  const builder = new Builder('convention');
  const allocas: IrInstruction[] = [];
  const allocate = (element: IrType, result = `\0area${allocas.length}`): Operand => {
    allocas.push({ op: 'alloca', result, type: POINTER, operands: [], element, align: 16 });
    return localOperand(POINTER, result);
  };
  const parameters = body.parameters.map((each) => (each.byValue ? localOperand(POINTER, `\0${each.name}`) : each));
  const copies = builder.build(undefined, () => {
    for (const [index, { name, byValue }] of body.parameters.entries())
      if (byValue) copy(builder, allocate(byValue, name), parameters[index], sizeOf(byValue));
  });
  const blocks = body.blocks.map(({ label, instructions }) => ({
    label,
    instructions: instructions.flatMap((each) => builder.build(each.location, () => lower(each, builder, allocate))),
  }));
  blocks[0].instructions.unshift(...allocas, ...copies);
  return { ...body, parameters: body.variadic ? [...parameters, FURTHER_ARGUMENTS] : parameters, blocks };
}

const copy = (builder: Builder, to: Operand, from: Operand, size: number): Operand =>
  builder.call('llvm.memcpy', [to, from, integerOperand(I64, size)]);

function lower(instruction: IrInstruction, builder: Builder, allocate: (type: IrType) => Operand): void {
  const { op, operands, fixed } = instruction;
  const callee = calleeOf(instruction);
  if (operands[0]?.kind === 'assembly') expandAssembly(instruction, operands[0], builder);
  else if (callee?.startsWith('llvm.va_start') && operands.length > 1) {
    builder.store(operands[1], integerOperand(I32, GP_OFFSET));
    builder.store(builder.offset(operands[1], 4), integerOperand(I32, FP_OFFSET));
    builder.store(builder.offset(operands[1], 8), FURTHER_ARGUMENTS);
  } else if (callee?.startsWith('llvm.va_copy') && operands.length > 2)
    copy(builder, operands[1], operands[2], VA_LIST_SIZE);
  else if (fixed !== undefined && operands.length > fixed + 1 && (op === 'call' || op === 'invoke')) {
    const area = passInMemory(operands.slice(fixed + 1), builder, allocate);
    builder.keep({ ...instruction, operands: [...operands.slice(0, fixed + 1), area] });
  } else builder.keep(instruction);
}

function passInMemory(args: Operand[], builder: Builder, allocate: (type: IrType) => Operand): Operand {
  let size = 0;
  const offsets = args.map(({ type, byValue = type }) => {
    const offset = roundUp(size, Math.max(8, storeSizeOf(type) === 16 ? 16 : alignOf(byValue)));
    size = offset + roundUp(sizeOf(byValue), 8);
    return offset;
  });
  const area = allocate({ kind: 'array', count: size, element: I8 });
  for (const [index, arg] of args.entries()) {
    const address = builder.offset(area, offsets[index]);
    if (arg.byValue) copy(builder, address, arg, sizeOf(arg.byValue));
    else builder.store(address, arg);
  }
  return area;
}
