import { compareIntegers, INTEGER_OPERATIONS } from '../compile/integers.js';
import { encodeFloat } from '../compile/floats.js';
import type { GlobalVariable, IrModule } from '../ir/module.js';
import type { IrInstruction, Operand } from '../ir/syntax.js';
import { IrError } from '../ir/tokens.js';
import { bitsOf, type IrType, memberOf, sizeOf, storeSizeOf } from '../ir/types.js';
import { FUNCTION_SPACING, Segment } from '../memory/segments.js';
import type { Image } from './image.js';

/** Where a constant stands. `shift` is what `relocate` adds to the segments of code and globals. */
export interface ConstantScope {
  image: Image;
  module: IrModule;
  shift: number;
}

const MAX_ALIASES = 16;

/** The unsigned value of an integer or a pointer. */
export function integerConstant(operand: Operand, scope: ConstantScope, aliases = 0): bigint {
  const wrapped = (value: bigint): bigint => BigInt.asUintN(bitsOf(operand.type), value);
  if (operand.kind === 'zero') return 0n;
  if (operand.kind === 'integer') return wrapped(operand.value);
  if (operand.kind === 'expression') return wrapped(expression(operand.expression, scope, aliases));
  if (operand.kind !== 'global' || aliases > MAX_ALIASES) throw new IrError('expected an integer constant');
  const { image, shift } = scope;
  const entity = image.resolve(scope.module, operand.name);
  const address = (segment: number, offset: number): bigint => (BigInt(segment) << 32n) + BigInt(offset);
  if (entity.linkage === 'optional') return 0n;
  if (entity.kind === 'function') return address(Segment.Code + shift, FUNCTION_SPACING * (image.numberOf(entity) + 1));
  if (entity.kind === 'alias')
    return integerConstant(entity.module.aliasee(entity), { ...scope, module: entity.module }, aliases + 1);
  const { variable, offset } = image.slotOf(entity);
  return address(variable.threadLocal ? Segment.ThreadLocals : Segment.Globals + shift, offset);
}

function expression({ op, operands, element, variant }: IrInstruction, scope: ConstantScope, aliases: number): bigint {
  const values = operands.map((operand) => integerConstant(operand, scope, aliases));
  const signed = (index: number): bigint => BigInt.asIntN(bitsOf(operands[index].type), values[index]);
  const bits = bitsOf(operands[0].type);
  if (op === 'getelementptr') {
    let type: IrType = { kind: 'array', count: 0, element: element! };
    let address = values[0];
    for (let index = 1; index < values.length; index++) {
      const member = memberOf(type, type.kind === 'struct' ? Number(values[index]) : 1);
      address += BigInt(member.offset) * (type.kind === 'struct' ? 1n : signed(index));
      type = member.type;
    }
    return address;
  }
  if (op === 'icmp') return BigInt(compareIntegers(variant!, bits, values[0], values[1]));
  if (op === 'select') return values[values[0] ? 1 : 2];
  if (values.length === 1) return op === 'sext' ? signed(0) : values[0];
  const operation = INTEGER_OPERATIONS.get(op);
  if (operation === undefined || (/div|rem/.test(op) && values[1] === 0n)) throw new IrError(`a constant '${op}'`);
  return operation(bits, values[0], values[1], 0n);
}

export function initialBytesOf({ initial, type }: GlobalVariable, scope: ConstantScope): Uint8Array | number {
  if (initial === undefined || initial.kind === 'zero') return 0;
  const bytes = new Uint8Array(sizeOf(type));
  writeConstant(bytes, 0, initial, scope);
  return bytes;
}

function writeConstant(bytes: Uint8Array, offset: number, operand: Operand, scope: ConstantScope): void {
  const size = operand.kind === 'bytes' ? operand.bytes.length : storeSizeOf(operand.type);
  if (offset + size > bytes.length) throw new IrError('a constant does not fit its type');
  if (operand.kind === 'zero') return;
  if (operand.kind === 'bytes') return bytes.set(operand.bytes, offset);
  if (operand.kind === 'float')
    return encodeFloat(new DataView(bytes.buffer), offset, bitsOf(operand.type), operand.value);
  if (operand.kind === 'aggregate') {
    for (const [index, member] of operand.members.entries())
      writeConstant(bytes, offset + memberOf(operand.type, index).offset, member, scope);
    return;
  }
  let value = integerConstant(operand, scope);
  for (let index = 0; index < size; index++, value >>= 8n) bytes[offset + index] = Number(value & 0xffn);
}
