/** Finds what the source calls a pointer, by walking back from its register through loads and member accesses. */
import type { Entity } from '../ir/module.js';
import { calleeOf, type FunctionBody, type IrInstruction, type Operand } from '../ir/syntax.js';
import { type IrType, memberOf } from '../ir/types.js';
import type { Image } from '../link/image.js';
import { bitSizeOf, leavesIn, plain, pointeeOf, type SourceType } from './source-types.js';

/** A variable or a member; a result has no name. */
export interface NamedValue {
  name?: string;
  type: SourceType;
}

const MAX_STEPS = 16;

export function describePointer(
  register: string,
  body: FunctionBody,
  { module }: Entity,
  image: Image,
): NamedValue | undefined {
  const instructions = body.blocks.flatMap((block) => block.instructions);
  const definitionOf = (name: string): IrInstruction | undefined => instructions.find(({ result }) => result === name);
  const variableOf = (name: string, inMemory: boolean): NamedValue | undefined => {
    const known = body.variables.get(name);
    const variable = known?.inMemory === inMemory ? module.node(known.variable) : undefined;
    return variable && { name: variable.text('name'), type: variable.node('type') };
  };

  /** The struct that the code takes a register to point to. */
  const castOf = (name: string): SourceType => {
    for (const { op, operands, element, result } of instructions) {
      if (operands[0]?.kind !== 'local' || operands[0].name !== name) continue;
      const type =
        op === 'bitcast'
          ? castOf(result!)
          : op === 'getelementptr' && element?.kind === 'struct' && module.pointerToRecord(element);
      if (type) return type;
    }
    return undefined;
  };

  const valueIn = (name: string, steps: number): NamedValue | undefined => {
    const declared = declaredValueIn(name, steps);
    const cast = bitSizeOf(pointeeOf(declared?.type)) > 8 ? undefined : castOf(name);
    return cast ? { type: cast } : declared;
  };

  const declaredValueIn = (name: string, steps: number): NamedValue | undefined => {
    const definition = definitionOf(name);
    const callee = definition && calleeOf(definition);
    if (variableOf(name, false) || definition === undefined || steps > MAX_STEPS) return variableOf(name, false);
    if (definition.op === 'load') return valueAt(definition.operands[0], 0, steps + 1);
    const entity = callee === undefined ? undefined : image.resolve(module, callee);
    const signature = entity?.module.subprogram(entity);
    return signature && { type: signature.node('type')?.list('types')[0] };
  };

  const valueAt = (address: Operand, offset: number, steps: number): NamedValue | undefined => {
    const definition =
      address.kind === 'expression'
        ? address.expression
        : address.kind === 'local'
          ? definitionOf(address.name)
          : undefined;
    if (steps > MAX_STEPS) return undefined;
    if (definition?.op === 'bitcast') return valueAt(definition.operands[0], offset, steps + 1);
    if (definition?.op === 'getelementptr')
      return valueAt(definition.operands[0], offset + offsetOf(definition), steps + 1);
    if (address.kind === 'global') {
      const entity = image.resolve(module, address.name);
      const variable = entity.kind === 'variable' ? image.slotOf(entity).variable.debug : undefined;
      return memberAt({ name: variable?.text('name'), type: variable?.node('type') }, offset);
    }
    if (address.kind !== 'local') return undefined;
    const variable = variableOf(address.name, true);
    if (variable) return memberAt(variable, offset);
    const pointer = valueIn(address.name, steps + 1);
    return memberAt({ name: pointer?.name, type: pointeeOf(pointer?.type) }, offset);
  };
  return valueIn(register, 0);
}

/** With every index that is not a constant taken as 0. */
function offsetOf({ element, operands }: IrInstruction): number {
  let type: IrType = { kind: 'array', count: 0, element: element! };
  let offset = 0;
  for (const index of operands.slice(1)) {
    const member = memberOf(type, index.kind === 'integer' ? Number(index.value) : 0);
    [type, offset] = [member.type, offset + member.offset];
  }
  return offset;
}

function memberAt({ name, type }: NamedValue, offset: number): NamedValue | undefined {
  const size = bitSizeOf(plain(type));
  const [leaf] = [8 * offset, (8 * offset) % size].flatMap((bit) => leavesIn(type, bit, bit + 1));
  return leaf && { name: /\.(\w+)[^.]*$/.exec(leaf.name)?.[1] ?? name, type: leaf.type };
}
