/** Code for the instructions that only compute. */
import { BINARY, CASTS } from '../ir/operands.js';
import type { IrInstruction, Operand } from '../ir/syntax.js';
import { IrError } from '../ir/tokens.js';
import { bitsOf, type IrType, memberCountOf, memberOf } from '../ir/types.js';
import { highHalf, lowHalf } from '../memory/words.js';
import type { Registers } from './registers.js';
import { add64, binary, comparison, conversion } from './scalars.js';
import {
  assign,
  decode,
  encode,
  literal,
  type ScalarType,
  signExtended,
  slotIndexOf,
  type Slots,
  split,
} from './slots.js';

/** Undefined for any other instruction. */
export function computation(instruction: IrInstruction, registers: Registers): string | undefined {
  const { op, type, operands, variant, indices = [] } = instruction;
  const target = (): Slots => registers.target(instruction);
  const value = (index: number): Slots => registers.slots(operands[index]);
  const byLane = (code: LaneCode): string => perLane(instruction, operands, registers, code);
  if (BINARY.has(op)) return byLane((to, lane, _, [a, b]) => binary(op, to, lane, a, b));
  if (op === 'bitcast') return bitcast(operands[0].type, type, target(), value(0));
  if (CASTS.has(op)) return byLane((to, lane, [from], [a]) => conversion(op, from, to, lane, a));
  switch (op) {
    case 'copy':
    case 'freeze':
      return assign(target(), value(0));
    case 'fneg':
      return byLane((_, lane, _from, [a]) => assign(lane, [`-${a[0]}`]));
    case 'icmp':
    case 'fcmp':
      return byLane((_, lane, [from], [a, b]) => assign(lane, [`${comparison(variant!, from, a, b)}?1:0`]));
    case 'select':
      if (operands[0].type.kind !== 'vector') return choice(target(), value(0), value(1), value(2));
      return byLane((_, lane, _from, [test, a, b]) => choice(lane, test, a, b));
    case 'getelementptr':
      return elementAddress(instruction, registers);
    case 'extractvalue':
      return assign(target(), value(0).slice(slotIndexOf(operands[0].type, indices)));
    case 'insertvalue':
      return (
        assign(target(), value(0)) +
        assign(target().slice(slotIndexOf(type, indices)).slice(0, value(1).length), value(1))
      );
    case 'extractelement':
      return split(operands[0].type, value(0))
        .map(({ slots }, lane) => `if(${value(1)[0]}===${lane}){${assign(target(), slots)}}`)
        .join('');
    case 'insertelement': {
      const lanes = split(type, target()).map(
        ({ slots }, lane) => `if(${value(2)[0]}===${lane}){${assign(slots, value(1))}}`,
      );
      return assign(target(), value(0)) + lanes.join('');
    }
    case 'shufflevector': {
      const lanes = [0, 1].flatMap((index) => split(operands[index].type, value(index)));
      return assign(
        target(),
        value(2).flatMap((pick) => (lanes[Number(pick)] ?? lanes[0])?.slots ?? []),
      );
    }
    default:
      return undefined;
  }
}

export type LaneCode = (to: ScalarType, target: Slots, from: ScalarType[], operands: Slots[]) => string;

/** Applies an operation to a scalar, or to each lane of a vector. A scalar operand serves all lanes. */
export function perLane(instruction: IrInstruction, operands: Operand[], registers: Registers, code: LaneCode): string {
  const columns = operands.map((operand) => split(operand.type, registers.slots(operand)));
  if (columns.length === 0 || columns.some((lanes) => lanes.length === 0))
    throw new IrError('an operand without a value');
  return split(instruction.type, registers.target(instruction))
    .map(({ type, slots }, lane) => {
      const row = columns.map((lanes) => lanes[lane] ?? lanes[0]);
      return code(
        type,
        slots,
        row.map((each) => each.type),
        row.map((each) => each.slots),
      );
    })
    .join('');
}

const choice = (target: Slots, test: Slots, a: Slots, b: Slots): string =>
  `if(${test[0]}){${assign(target, a)}}else{${assign(target, b)}}`;

const bitcast = (from: IrType, to: IrType, target: Slots, value: Slots): string =>
  from.kind === 'integer' && to.kind === 'integer' ? assign(target, value) : encode(from, value) + decode(to, target);

/** Doubles add an index of 32 bits times a size below this exactly. */
const EXACT_SIZE = 2 ** 20;

function elementAddress(instruction: IrInstruction, registers: Registers): string {
  const [base, ...indices] = instruction.operands;
  if (memberCountOf(instruction.type) > 0) throw new IrError('a vector of addresses');
  const target = registers.target(instruction);
  let type: IrType = { kind: 'array', count: 0, element: instruction.element! };
  let constant = 0n;
  const variables: string[] = [];
  for (const index of indices) {
    const known = index.kind === 'integer' ? index.value : index.kind === 'zero' ? 0n : undefined;
    const member = memberOf(type, type.kind === 'struct' ? Number(known) : 1);
    if (!Number.isSafeInteger(member.offset)) throw new IrError('a very large type');
    if (type.kind === 'struct' || known !== undefined)
      constant += BigInt(member.offset) * (type.kind === 'struct' ? 1n : known!);
    else variables.push(step(target, signExtended(bitsOf(index.type), registers.slots(index), 2), member.offset));
    type = member.type;
  }
  const start = registers.slots(base);
  const offset = [lowHalf(constant), highHalf(constant)].map(literal);
  return (constant === 0n ? assign(target, start) : add64(target, start, offset)) + variables.join('');
}

function step([low, high]: Slots, [i0, i1]: Slots, size: number): string {
  const general = `h.index(${low},${high},${i0},${i1},${size});${low}=R[0];${high}=R[1];`;
  if (size >= EXACT_SIZE) return general;
  return `if(${i1}===${i0}>>31){t=(${low}>>>0)+${i0}*${size};${low}=t|0;if(t>>>0!==t)${high}=${high}+Math.floor(t/4294967296)|0;}else{${general}}`;
}
