import type { IrInstruction, Operand } from '../ir/syntax.js';
import { IrError } from '../ir/tokens.js';
import { type IrType } from '../ir/types.js';
import { type ConstantScope, integerConstant } from '../link/constants.js';
import { Segment } from '../memory/segments.js';
import { lowHalf } from '../memory/words.js';
import { literal, shapeOf, type Slots } from './slots.js';

/** The JavaScript variables of one function. None is named after anything in the source. */
export class Registers {
  /** An integer's starts with `i`, and a float's with `f`. */
  readonly declared = new Set<string>();
  private readonly numbers = new Map<string, number>();
  private readonly widest = new Map<string, Slots>();

  constructor(
    private readonly scope: ConstantScope,
    private readonly relocates: boolean,
    /** Where each `alloca` of a fixed size lies in the frame. */
    private readonly offsets: ReadonlyMap<string, number>,
  ) {}

  /** Gives a register its slots. */
  define(name: string, type: IrType): Slots {
    if (!this.numbers.has(name)) this.numbers.set(name, this.numbers.size);
    const slots = shapeOf(type).map((isFloat, index) => `${isFloat ? 'f' : 'i'}${this.numbers.get(name)}_${index}`);
    for (const slot of slots) this.declared.add(slot);
    if (slots.length > (this.widest.get(name)?.length ?? 0)) this.widest.set(name, slots);
    return slots;
  }

  target({ result, type }: IrInstruction): Slots {
    return this.define(result ?? '', type);
  }

  /** What must be saved of a register. An address in the frame can be worked out again. */
  saved(name: string): Slots {
    return this.offsets.has(name) ? [] : (this.widest.get(name) ?? []);
  }

  slots(operand: Operand): Slots {
    const { type } = operand;
    switch (operand.kind) {
      case 'local': {
        const offset = this.offsets.get(operand.name);
        return offset === undefined ? this.define(operand.name, type) : [`(fp+${offset}|0)`, 'm.stack'];
      }
      case 'zero':
        return shapeOf(type).map(() => '0');
      case 'float':
        return [literal(operand.value)];
      case 'bytes':
        return Array.from(operand.bytes, literal);
      case 'aggregate':
        return operand.members.flatMap((member) => this.slots(member));
      case 'assembly':
        throw new IrError('assembly as a value');
      default:
        return this.integer(operand);
    }
  }

  private integer(operand: Operand): Slots {
    const value = integerConstant(operand, this.scope);
    const slots = shapeOf(operand.type).map((_, index) => literal(lowHalf(value >> BigInt(32 * index))));
    if (operand.kind === 'integer' || slots.length !== 2) return slots;
    const segment = Number(slots[1]);
    if (segment === Segment.ThreadLocals) return [slots[0], 'm.threadLocals'];
    const moves = this.relocates && (segment === Segment.Code || segment === Segment.Globals);
    return moves ? [slots[0], `(${segment}+m.thread.run)`] : slots;
  }
}
