import { integerOperand, type IrInstruction, localOperand, type Operand } from '../ir/syntax.js';
import { I64, I8, type IrType, POINTER, VOID } from '../ir/types.js';

/** Writes the instructions that stand for another, at its location. */
export class Builder {
  private instructions: IrInstruction[] = [];
  private location: number | undefined = undefined;
  private registers = 0;

  /** No register of the source can have this in its name. */
  constructor(private readonly prefix: string) {}

  build(location: number | undefined, write: () => void): IrInstruction[] {
    [this.instructions, this.location] = [[], location];
    write();
    return this.instructions;
  }

  add(op: string, type: IrType, operands: Operand[], rest: Partial<IrInstruction> = {}): Operand {
    const result = rest.result ?? `\0${this.prefix}${this.registers++}`;
    this.instructions.push({ op, type, operands, location: this.location, ...rest, result });
    return localOperand(type, result);
  }

  keep(instruction: IrInstruction): void {
    this.instructions.push(instruction);
  }

  /** Calls an intrinsic, a primitive or a function of the prelude. */
  call(name: string, args: Operand[] = [], type = VOID): Operand {
    return this.add('call', type, [{ kind: 'global', type: POINTER, name }, ...args]);
  }

  offset(address: Operand, bytes: number): Operand {
    return this.add('getelementptr', POINTER, [address, integerOperand(I64, bytes)], { element: I8 });
  }

  store(address: Operand, value: Operand, rest: Partial<IrInstruction> = {}): void {
    this.add('store', VOID, [address, value], rest);
  }
}
