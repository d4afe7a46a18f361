/** Floating point. A `long double` is stored as the x87 does, but computed as a `double`. */
import { fromExtended } from '../ir/operands.js';
import { IrError } from '../ir/tokens.js';

export function requireKnownFloat(bits: number): void {
  if (bits !== 32 && bits !== 64 && bits !== 80) throw new IrError(`floating point of ${bits} bits`);
}

export function encodeFloat(view: DataView, offset: number, bits: number, value: number): void {
  requireKnownFloat(bits);
  if (bits === 32) return view.setFloat32(offset, value, true);
  view.setFloat64(offset, value, true);
  if (bits === 64) return;
  const double = view.getBigUint64(offset, true);
  let exponent = Number((double >> 52n) & 0x7ffn);
  let mantissa = (BigInt.asUintN(52, double) << 11n) | (exponent === 0 ? 0n : 1n << 63n);
  if (exponent === 0 && mantissa !== 0n) for (exponent = 1; mantissa < 1n << 63n; mantissa <<= 1n) exponent--;
  const biased = value === 0 ? 0 : exponent === 0x7ff ? 0x7fff : exponent - 1023 + 16383;
  view.setBigUint64(offset, mantissa, true);
  view.setUint16(offset + 8, (Number(double >> 63n) << 15) | biased, true);
}

export function decodeFloat(view: DataView, offset: number, bits: number): number {
  if (bits === 32) return view.getFloat32(offset, true);
  if (bits === 64) return view.getFloat64(offset, true);
  return fromExtended(view.getUint16(offset + 8, true), Number(view.getBigUint64(offset, true)));
}

const isNegative = (x: number): boolean => x < 0 || Object.is(x, -0);
const round = (x: number): number => Math.sign(x) * Math.round(Math.abs(x));
const roundEven = (x: number): number => (Math.abs(x % 1) === 0.5 ? 2 * Math.round(x / 2) : round(x));
const minimum = (x: number, y: number): number => (Number.isNaN(x) ? y : Number.isNaN(y) ? x : Math.min(x, y));
const maximum = (x: number, y: number): number => -minimum(-x, -y);
const multiplyAdd = (x: number, y: number, z: number): number => x * y + z;
const { abs, sqrt, cbrt, exp, expm1, log, log2, log10, log1p, pow, ceil, floor, trunc, hypot } = Math;
const { sin, cos, tan, asin, acos, atan, atan2, sinh, cosh, tanh, asinh, acosh, atanh } = Math;

/** By their names in libm and as intrinsics. */
export const MATH_FUNCTIONS = new Map(
  Object.entries<(x: number, y: number, z: number) => number>({
    ...{ sqrt, cbrt, exp, expm1, log, log2, log10, log1p, pow, ceil, floor, trunc, hypot, round },
    ...{ sin, cos, tan, asin, acos, atan, atan2, sinh, cosh, tanh, asinh, acosh, atanh },
    ...{ fabs: abs, powi: pow, lround: round, llround: round, fma: multiplyAdd, fmuladd: multiplyAdd },
    ...{ rint: roundEven, lrint: roundEven, llrint: roundEven, nearbyint: roundEven, roundeven: roundEven },
    ...{ fmin: minimum, minnum: minimum, fmax: maximum, maxnum: maximum },
    exp2: (x) => 2 ** x,
    fmod: (x, y) => x % y,
    ldexp: (x, y) => x * 2 ** y,
    scalbn: (x, y) => x * 2 ** y,
    copysign: (x, y) => (isNegative(y) ? -abs(x) : abs(x)),
    // The bits of `llvm.is.fpclass`: NaN; then infinite, normal, subnormal and zero, outwards from the middle.
    'is.fpclass': (x, classes) => {
      const distance = x === 0 ? 0 : abs(x) < 2 ** -1022 ? 1 : abs(x) < Infinity ? 2 : 3;
      return (classes >> (Number.isNaN(x) ? 1 : isNegative(x) ? 5 - distance : 6 + distance)) & 1;
    },
  }),
);
