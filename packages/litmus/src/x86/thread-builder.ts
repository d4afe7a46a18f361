import {
  type Address,
  binary,
  constant,
  evaluate,
  type Expr,
  fixedAddress,
  type Instruction,
  type Operation,
  register,
} from '@afterimage/core';
import type { TestMemory } from '../memory.js';
import { REGISTERS } from './registers.js';
import type { X86Dialect, Range } from '../syntax.js';
import type { MemoryOperand, X86Operand, X86Statement } from './syntax.js';

/** Registers of ours, before the machine's. The flags are kept as the two values that were last compared. */
export const [OLD, FLAG_LEFT, FLAG_RIGHT, FLUSH_CURSOR] = [0, 1, 2, 3];

export const registerIndex = (dialect: X86Dialect, name: string): number => 4 + REGISTERS[dialect].indexOf(name);

/** Collects the instructions of one thread, and turns operands into expressions and addresses. */
export class ThreadBuilder {
  readonly instructions: Instruction[] = [];
  origin = 0;
  registerCount: number;
  private readonly assigned: Set<string>;

  constructor(
    readonly dialect: X86Dialect,
    private readonly memory: TestMemory,
    private readonly initial: ReadonlyMap<string, number>,
    statements: X86Statement[],
  ) {
    this.registerCount = 4 + REGISTERS[dialect].length;
    this.assigned = new Set(statements.flatMap((statement) => assignedRegisters(dialect, statement)));
  }

  emit(operation: Operation): void {
    this.instructions.push({ ...operation, origin: this.origin });
  }

  set(target: number, value: Expr): void {
    this.emit({ op: 'set', target, value });
  }

  require(test: Expr, message: string): void {
    this.emit({ op: 'require', test, otherwise: 'error', message });
  }

  /** The value of an operand; one in memory is loaded into `OLD`. */
  read(operand: X86Operand, bytes: number): Expr {
    if (operand.kind === 'immediate') return constant(this.memory.valueOf(operand.value));
    if (operand.kind === 'register') return register(registerIndex(this.dialect, operand.register));
    this.emit({ op: 'load', target: OLD, address: this.address(operand, bytes), order: 'rlx' });
    return register(OLD);
  }

  write(
    operand: X86Operand,
    bytes: number,
    value: Expr,
    traits: { nonTemporal?: boolean; completesUpdate?: true } = {},
  ): void {
    if (operand.kind === 'register') this.set(registerIndex(this.dialect, operand.register), value);
    else if (operand.kind === 'memory')
      this.emit({
        op: 'store',
        address: this.address(operand, bytes),
        value,
        order: 'rlx',
        nonTemporal: false,
        ...traits,
      });
  }

  address(operand: MemoryOperand & Range, bytes: number): Address {
    const { location, offset, terms } = operand;
    const known = terms.every((term) => !this.assigned.has(term.register));
    const address = terms.reduce(
      (sum, { register: name, scale }) => {
        const value = known ? constant(this.initial.get(name) ?? 0) : register(registerIndex(this.dialect, name));
        return binary('+', sum, binary('*', value, constant(scale)));
      },
      constant((offset + (location ? this.memory.declare(location).address : 0)) | 0),
    );
    if (known) return fixedAddress(this.memory.cellAt(evaluate(address, { registers: [] }), bytes, operand));

    const index = lookUp(address, this.memory.reachableCells(bytes, location));
    this.require(binary('>=', index, constant(0)), 'the address is not that of a location of this size');
    return { base: 0, terms: [{ index, length: this.memory.cellCount, stride: 1 }] };
  }
}

/** The cell at an address, or -1, by binary search. */
function lookUp(address: Expr, cells: { address: number; cell: number }[]): Expr {
  if (cells.length === 0) return constant(-1);
  const middle = cells.length >> 1;
  const [test, then, otherwise] =
    cells.length === 1
      ? [binary('==', address, constant(cells[0].address)), constant(cells[0].cell), constant(-1)]
      : [
          binary('<', address, constant(cells[middle].address)),
          lookUp(address, cells.slice(0, middle)),
          lookUp(address, cells.slice(middle)),
        ];
  return { kind: 'conditional', test, then, otherwise };
}

export function assignedRegisters(dialect: X86Dialect, { mnemonic, operands }: X86Statement): string[] {
  const count = mnemonic === 'cmp' ? 0 : mnemonic === 'xchg' || mnemonic === 'xadd' ? 2 : 1;
  const named = operands.slice(0, count).flatMap((operand) => (operand.kind === 'register' ? [operand.register] : []));
  return mnemonic === 'cmpxchg' ? [...named, REGISTERS[dialect][0]] : named;
}
