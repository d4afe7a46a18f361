/** Code for the instructions that may pause. `m` is the `Processor`, and `A` holds a primitive's arguments. */
import type { StopReason } from '@afterimage/core';
import { BINARY } from '../ir/operands.js';
import { integerOperand, type IrInstruction, type Operand } from '../ir/syntax.js';
import { IrError } from '../ir/tokens.js';
import { alignOf, I64, type IrType, sizeOf, storeSizeOf } from '../ir/types.js';
import type { ConstantScope } from '../link/constants.js';
import type { FrameLayout } from './frame.js';
import type { PausePoint } from './pause-point.js';
import { pureCall } from './intrinsics.js';
import type { Registers } from './registers.js';
import { assign, decode, encode, literal, signExtended, type Slots, split, takeResult, wrapped } from './slots.js';

/** The message of `undefined` is the name of a symbol, and that of `unsupported` says what is not. */
export type StopKind = StopReason | 'undefined' | 'unsupported' | 'limit';

/** What generated code refers to by number. */
export interface Linker {
  scope: ConstantScope;
  relocates: boolean;
  tearsStores: boolean;
  addPoint(point: PausePoint): number;
  addFrame(layout: FrameLayout): number;
  addStop(reason: StopKind, message?: string): number;
  /** The function with a body that a name stands for. */
  routine(name: string): number | undefined;
  primitive(name: string): number | undefined;
}

/** Each method takes a condition that tells whether the thread has paused. */
export interface Writer {
  readonly registers: Registers;
  readonly linker: Linker;
  /** After a pause, the instruction runs again. */
  step(paused: string, address?: Operand): string;
  /** After a pause, the thread goes on behind it. */
  call(paused: string, options?: { keepsResult?: boolean; afterPause?: string }): string;
  /** The thread never goes on. */
  halt(paused: string): string;
  /** A new `pc`. */
  label(): number;
}

export const MAX_PRIMITIVE_ARGUMENTS = 8;

/** A narrow integer takes two slots as well, so that a call need not match its callee's prototype. */
export const argumentSlots = (type: IrType, slots: Slots): Slots =>
  type.kind === 'integer' && slots.length === 1 ? [slots[0], '0'] : slots;

/** Empty for an instruction that cannot pause. */
export function stepCode(instruction: IrInstruction, writer: Writer): string {
  const { op, type, operands, variant, ordering } = instruction;
  const { registers, linker } = writer;
  const stop = (reason: StopKind, message?: string): string =>
    writer.halt(`m.stop(${linker.addStop(reason, message)})`);
  const size = (): number => storeSizeOf(operands[1].type);
  switch (op) {
    case 'load':
      return load(instruction, writer);
    case 'store':
      return ordering === 'seq_cst'
        ? update(`afterimage.rmw.xchg.${size()}`, instruction, writer)
        : store(instruction, writer);
    case 'atomicrmw':
      return update(`afterimage.rmw.${variant}.${size()}`, instruction, writer);
    case 'cmpxchg':
      return update(`afterimage.cas.${size()}`, instruction, writer);
    case 'fence':
      return ordering === 'seq_cst' ? primitiveCall('llvm.x86.sse2.mfence', [], writer) : '';
    case 'alloca': {
      const count = operands[0] ?? integerOperand(I64, 1);
      const layout = [sizeOf(instruction.element!), Math.max(instruction.align ?? 1, alignOf(instruction.element!))];
      const args = [count, ...layout.map((each) => integerOperand(I64, Math.min(each, Number.MAX_SAFE_INTEGER)))];
      return primitiveCall('afterimage.alloca', args, writer) + takeResult(type, registers.target(instruction));
    }
    case 'resume':
      return writer.halt(`m.unwind(${registers.slots(operands[0]).slice(0, 2)})`);
    case 'gap':
      return writer.call(`m.gaps[${instruction.gap}]===1&&m.gap(${instruction.gap})`, { afterPause: 'm.finish();' });
    case 'unreachable':
      return stop('error', 'This is marked as unreachable, but it is reached');
    case 'unsupported':
      return stop('unsupported', variant);
    default:
      return BINARY.has(op) && /^[su](?:div|rem)$/.test(op) ? divisionChecks(instruction, writer) : '';
  }
}

function divisionChecks({ op, type, operands }: IrInstruction, writer: Writer): string {
  const [dividends, divisors] = operands.map((operand) => split(type, writer.registers.slots(operand)));
  const fault = (test: string, message: string): string =>
    writer.halt(`${test}&&m.stop(${writer.linker.addStop('error', message)})`);
  const equals = (slots: Slots, values: Slots): string =>
    slots.map((slot, index) => `${slot}===(${values[index]})`).join('&&');
  const checks = divisors.map(({ type: { bits }, slots }, lane) => {
    const zero = fault(
      equals(
        slots,
        slots.map(() => '0'),
      ),
      'This divides by zero',
    );
    if (op[0] === 'u') return zero;
    const least = slots.map((_, index) => (index === slots.length - 1 ? literal(1 << (bits - 1)) : '0'));
    const overflows = `${equals(
      signExtended(bits, slots),
      slots.map(() => '-1'),
    )}&&${equals(dividends[lane].slots, least)}`;
    return zero + fault(overflows, 'This division overflows');
  });
  return checks.join('');
}

const isWord = (type: IrType): type is IrType & { kind: 'integer' } => type.kind === 'integer' && type.bits <= 64;

function load(instruction: IrInstruction, writer: Writer): string {
  const { type, operands } = instruction;
  const [target, address] = [writer.registers.target(instruction), writer.registers.slots(operands[0])];
  const step = writer.step(`m.${isWord(type) ? 'load' : 'loadBytes'}(${address},${storeSizeOf(type)})`, operands[0]);
  return step + (isWord(type) ? assign(target, wrapped(type.bits, ['M.low', 'M.high'])) : decode(type, target));
}

function store(
  { operands: [to, value], nonTemporal = false, volatile, ordering }: IrInstruction,
  writer: Writer,
): string {
  const [address, slots] = [to, value].map((operand) => writer.registers.slots(operand));
  const tears = writer.linker.tearsStores && !volatile && ordering === undefined;
  const common = `${address},${storeSizeOf(value.type)},${nonTemporal}`;
  if (isWord(value.type) && !tears) return writer.step(`m.store(${common},${slots[0]},${slots[1] ?? 0})`, to);
  return writer.step(`(${asExpression(encode(value.type, slots))}m.storeBytes(${common},${tears}))`, to);
}

/** Statements without blocks, as the start of a comma expression. */
const asExpression = (statements: string): string => statements.replaceAll(';', ',');

function update(primitive: string, instruction: IrInstruction, writer: Writer): string {
  const { op, type, operands, variant } = instruction;
  if (!isWord(operands[1].type))
    throw new IrError('an atomic update of something other than an integer of up to 8 bytes');
  if (writer.linker.primitive(primitive) === undefined) throw new IrError(`the atomic operation '${variant}'`);
  const step = primitiveCall(primitive, operands, writer);
  return op === 'store' ? step : step + takeResult(type, writer.registers.target(instruction));
}

function primitiveCall(name: string, args: readonly Operand[], writer: Writer): string {
  const slots = args
    .slice(0, MAX_PRIMITIVE_ARGUMENTS)
    .flatMap((arg) => argumentSlots(arg.type, writer.registers.slots(arg)));
  const passed = slots.slice(0, 2 * MAX_PRIMITIVE_ARGUMENTS).map((slot, index) => `A[${index}]=${slot},`);
  return writer.step(`(${passed.join('')}m.primitive(${writer.linker.primitive(name)}))`, args[0]);
}

/** `name` is undefined for a call through a pointer. */
export function callCode(name: string | undefined, call: IrInstruction, writer: Writer): string {
  const { registers, linker } = writer;
  const [callee, ...args] = call.operands;
  const result = (): string => (call.result === undefined ? '' : takeResult(call.type, registers.target(call)));
  const routine = name === undefined ? `m.routineAt(${registers.slots(callee)})` : linker.routine(name);
  if (routine === undefined) {
    if (linker.primitive(name!) !== undefined) return primitiveCall(name!, args, writer) + result();
    return pureCall(name!, call, registers) ?? writer.halt(`m.stop(${linker.addStop('undefined', name)})`);
  }
  const slots = args.flatMap((arg) => argumentSlots(arg.type, registers.slots(arg)));
  return writer.call(`F[${routine}](${['0', 'n+1', ...slots]})`) + result();
}

/** Sets the exception and its selector: the address of the first type that the runtime says it matches. */
export function catchClauses(pad: IrInstruction, writer: Writer): string {
  const [low, high, selector] = writer.registers.target(pad);
  if (selector === undefined) throw new IrError('a landing pad of an unknown type');
  const end = writer.label();
  const clauses = pad.operands.map((clause) => {
    const caught = (value: string): string => `{${selector}=${value};pc=${end};continue;}`;
    if (clause.type.kind === 'array') return clause.type.count === 0 ? caught('-1') : '';
    if (clause.kind === 'zero') return caught('1');
    const [catches, type] = [writer.linker.routine('__ai_catches'), writer.registers.slots(clause)];
    if (catches === undefined) throw new IrError("'catch' without the C++ runtime");
    return `${writer.call(`F[${catches}](0,n+1,${low},${high},${type})`, { keepsResult: true })}if(R[0])${caught(type[0])}`;
  });
  return `${assign([low, high, selector], ['m.exception[0]', 'm.exception[1]'])}${clauses.join('')}case ${end}:`;
}
