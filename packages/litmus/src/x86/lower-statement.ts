import { binary, type BinaryOperator, constant, type Expr, register, type UpdateForm } from '@afterimage/core';
import { REGISTERS } from './registers.js';
import type { Arithmetic, Jump, X86Statement } from './syntax.js';
import { FLAG_LEFT, FLAG_RIGHT, FLUSH_CURSOR, OLD, registerIndex, type ThreadBuilder } from './thread-builder.js';

const [ZERO, ONE, old] = [constant(0), constant(1), register(OLD)];

const OPERATORS: Record<Arithmetic, BinaryOperator> = {
  add: '+',
  sub: '-',
  inc: '+',
  dec: '-',
  and: '&',
  or: '|',
  xor: '^',
  shl: '<<',
};

export const TOO_WIDE = 'the value does not fit in 32 bits';

/** Every instruction but a jump. */
export function lowerStatement(code: ThreadBuilder, statement: X86Statement, hasNonTemporalStores: boolean): void {
  const { mnemonic, bytes, operands } = statement;
  const [destination, source] = operands;
  switch (mnemonic) {
    case 'mov':
    case 'movnti':
      return code.write(destination, bytes, code.read(source, bytes), {
        nonTemporal: mnemonic === 'movnti' && hasNonTemporalStores,
      });
    case 'cmp':
      return setFlags(code, code.read(destination, bytes), code.read(source, bytes));
    case 'xchg':
      modify(code, statement, 'xchg', ONE, code.read(source, bytes));
      return code.write(source, bytes, old);
    case 'xadd':
      calculate(code, statement, '+', code.read(source, bytes));
      // With one register on both sides, the sum is written last.
      if (destination.kind === 'register' && source.kind === 'register' && destination.register === source.register)
        return;
      return code.write(source, bytes, old);
    case 'cmpxchg': {
      const accumulator = registerIndex(code.dialect, REGISTERS[code.dialect][0]);
      code.set(FLAG_LEFT, register(accumulator));
      modify(code, statement, 'cas', binary('==', old, register(FLAG_LEFT)), code.read(source, bytes));
      code.set(FLAG_RIGHT, old);
      const failed = binary('!=', old, register(FLAG_LEFT));
      return code.set(accumulator, { kind: 'conditional', test: failed, then: old, otherwise: register(accumulator) });
    }
    case 'clflush':
    case 'clflushopt':
    case 'clwb':
      if (destination.kind !== 'memory') return;
      return code.emit({
        op: 'flush',
        strong: mnemonic === 'clflush',
        address: code.address(destination, 0),
        count: ONE,
        cursor: FLUSH_CURSOR,
      });
    case 'mfence':
    case 'sfence':
    case 'lfence':
      return code.emit({ op: mnemonic });
    case 'ret':
      return code.emit({ op: 'end' });
    case 'nop':
      return;
    default:
      return calculate(code, statement, OPERATORS[mnemonic as Arithmetic], source ? code.read(source, bytes) : ONE);
  }
}

/** When a jump is not taken. */
export function fallsThrough(jump: Jump): Expr {
  const [left, right] = [register(FLAG_LEFT), register(FLAG_RIGHT)];
  if (jump === 'jmp') return ZERO;
  if (jump === 'js' || jump === 'jns') return binary(jump === 'js' ? '>=' : '<', binary('-', left, right), ZERO);
  return binary(({ je: '!=', jne: '==', jl: '>=', jle: '>', jg: '<=', jge: '<' } as const)[jump], left, right);
}

export function setFlags(code: ThreadBuilder, left: Expr, right: Expr): void {
  code.set(FLAG_LEFT, left);
  code.set(FLAG_RIGHT, right);
}

function calculate(code: ThreadBuilder, statement: X86Statement, operator: BinaryOperator, source: Expr): void {
  // The source may be `OLD` or the destination, which are both about to change.
  if (source.kind !== 'const') code.set(FLAG_RIGHT, source);
  const operand = source.kind === 'const' ? source : register(FLAG_RIGHT);
  const result = binary(operator, old, operand);
  modify(code, statement, operator === '+' ? 'faa' : 'rmw', ONE, result);
  const exact = statement.bytes === 8 ? isExact(operator, operand, result) : undefined;
  if (exact) code.require(exact, TOO_WIDE);
  if (operator === '-') setFlags(code, old, operand);
  else setFlags(code, result, ZERO);
}

/** Whether 32-bit arithmetic gave what 64-bit arithmetic gives. */
function isExact(operator: BinaryOperator, operand: Expr, result: Expr): Expr | undefined {
  if (operator === '<<')
    return binary('&&', binary('<', operand, constant(32)), binary('==', binary('>>', result, operand), old));
  if (operator !== '+' && operator !== '-') return undefined;
  return binary('==', binary(operator === '+' ? '<' : '>', result, old), binary('<', operand, ZERO));
}

/** Reads the destination into `OLD`, and replaces it if `test` holds. Unless it is locked, that takes two steps. */
function modify(code: ThreadBuilder, statement: X86Statement, form: UpdateForm, test: Expr, value: Expr): void {
  const { operands, bytes, locked } = statement;
  const [destination] = operands;
  if (locked && destination.kind === 'memory') {
    const address = code.address(destination, bytes);
    return code.emit({ op: 'update', form, target: OLD, address, test, value, order: 'rlx' });
  }
  const current = code.read(destination, bytes);
  if (destination.kind === 'register') code.set(OLD, current);
  if (test === ONE) return code.write(destination, bytes, value, { completesUpdate: true });
  // As in herd7, a failed `cmpxchg` stores nothing.
  const skip = code.instructions.length;
  code.emit({ op: 'unless', test, to: 0 });
  code.write(destination, bytes, value, { completesUpdate: true });
  Object.assign(code.instructions[skip], { to: code.instructions.length });
}
