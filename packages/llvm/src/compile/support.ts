/** The arithmetic that generated code calls. Integers come in 32-bit slots, lowest first, and results go to `results`. */
import { highHalf, joinHalves, lowHalf } from '../memory/words.js';
import { decodeFloat, encodeFloat, MATH_FUNCTIONS } from './floats.js';
import { INTEGER_OPERATIONS } from './integers.js';
import { MAX_SLOTS } from './slots.js';

/** Where a function or a step leaves its result, by slot. */
export const results = new Int32Array(MAX_SLOTS);
export const floatResults = new Float64Array(MAX_SLOTS);
/** The bytes of a value on its way to or from memory, or to another type. */
export const transit = new Uint8Array(16 * MAX_SLOTS);
export const transitView = new DataView(transit.buffer);

const operations = [...INTEGER_OPERATIONS.values()];
export const operationNumber = (name: string): number => [...INTEGER_OPERATIONS.keys()].indexOf(name);
export const mathNumber = (name: string): number => [...MATH_FUNCTIONS.keys()].indexOf(name);

const double = new Float64Array(1);
const doubleHalves = new Int32Array(double.buffer);
const TWO_32 = 2 ** 32;
const EXACT_HIGH = 2 ** 21;

const joinSlots = (slots: number[] = []): bigint =>
  slots.reduceRight((value, slot) => (value << 32n) | BigInt(slot >>> 0), 0n);

function putBig(bits: number, value: bigint): void {
  let rest = BigInt.asUintN(bits, value);
  for (let slot = 0; 32 * slot < bits; slot++, rest >>= 32n) results[slot] = lowHalf(rest);
}

/** A whole number, modulo 2^64. */
export function putNumber(value: number): void {
  results[0] = value;
  results[1] = Math.floor(value / TWO_32);
}

export function putWord(value: bigint): void {
  results[0] = lowHalf(value);
  results[1] = highHalf(value);
}

function multiply(a0: number, a1: number, b0: number, b1: number): void {
  const low = (a0 & 0xffff) * (b0 >>> 0);
  const middle = (a0 >>> 16) * (b0 >>> 0) + Math.floor(low / 0x10000);
  results[0] = Math.imul(a0, b0);
  results[1] = (Math.floor(middle / 0x10000) | 0) + Math.imul(a0, b1) + Math.imul(a1, b0);
}

function divider(name: string): (a0: number, a1: number, b0: number, b1: number) => void {
  const [exact, wantsRest] = [INTEGER_OPERATIONS.get(name)!, name.endsWith('rem')];
  return (a0, a1, b0, b1) => {
    if ((a1 | b1) >>> 0 >= EXACT_HIGH) return putWord(exact(64, joinHalves(a0, a1), joinHalves(b0, b1), 0n));
    const a = a1 * TWO_32 + (a0 >>> 0);
    const b = b1 * TWO_32 + (b0 >>> 0);
    putNumber(wantsRest ? a % b : (a - (a % b)) / b);
  };
}

export const SUPPORT = {
  mul: multiply,
  udiv: divider('udiv'),
  urem: divider('urem'),
  sdiv: divider('sdiv'),
  srem: divider('srem'),
  shl(low: number, high: number, by: number): void {
    results[0] = by & 32 ? 0 : low << by;
    results[1] = by & 32 ? low << by : (high << by) | ((low >>> 1) >>> ~by);
  },
  lshr(low: number, high: number, by: number): void {
    results[0] = by & 32 ? high >>> by : (low >>> by) | ((high << 1) << ~by);
    results[1] = by & 32 ? 0 : high >>> by;
  },
  ashr(low: number, high: number, by: number): void {
    results[0] = by & 32 ? high >> by : (low >>> by) | ((high << 1) << ~by);
    results[1] = by & 32 ? high >> 31 : high >> by;
  },
  /** An address plus an index times a size. */
  index(low: number, high: number, i0: number, i1: number, size: number): void {
    multiply(i0, i1, size | 0, Math.floor(size / TWO_32) | 0);
    const sum = (low >>> 0) + (results[0] >>> 0);
    results[0] = sum;
    results[1] += high + (sum >= TWO_32 ? 1 : 0);
  },
  wide(operation: number, bits: number, resultBits: number, a: number[], b?: number[], c?: number[]): void {
    putBig(resultBits, operations[operation](bits, joinSlots(a), joinSlots(b), joinSlots(c)));
  },
  toFloat: (bits: number, isSigned: boolean, slots: number[]): number =>
    Number(isSigned ? BigInt.asIntN(bits, joinSlots(slots)) : joinSlots(slots)),
  fromFloat: (bits: number, value: number): void =>
    putBig(bits, Number.isFinite(value) ? BigInt(Math.trunc(value)) : 0n),
  math: [...MATH_FUNCTIONS.values()],
  encode: (offset: number, bits: number, value: number): void => encodeFloat(transitView, offset, bits, value),
  decode: (offset: number, bits: number): number => decodeFloat(transitView, offset, bits),
  half(value: number, which: number): number {
    double[0] = value;
    return doubleHalves[which];
  },
  double(low: number, high: number): number {
    doubleHalves[0] = low;
    doubleHalves[1] = high;
    return double[0];
  },
};
