/** The meaning of LLVM's integer operations at any width. Generated code has faster ways for the common ones. */

/** Operands are unsigned. The caller wraps the result. */
export type IntegerOperation = (bits: number, a: bigint, b: bigint, c: bigint) => bigint;

const signed = BigInt.asIntN;
const digits = (bits: number, value: bigint): string => value.toString(2).padStart(bits, '0');
const clamp = (value: bigint, least: bigint, most: bigint): bigint =>
  value < least ? least : value > most ? most : value;
const saturate = (bits: number, value: bigint): bigint =>
  clamp(value, -(1n << BigInt(bits - 1)), (1n << BigInt(bits - 1)) - 1n);
const reversed = (bits: number, value: bigint, unit: number): bigint =>
  BigInt(`0b${(digits(bits, value).match(new RegExp(`.{1,${unit}}`, 'g')) ?? []).reverse().join('')}`);
const zerosBefore = (bits: number, index: number): bigint => BigInt(index < 0 ? bits : index);
const order = (a: bigint, b: bigint): bigint => (a < b ? -1n : a > b ? 1n : 0n);

function crc32c(bytes: number, crc: bigint, data: bigint): bigint {
  let value = BigInt.asUintN(32, crc) ^ data;
  for (let bit = 0; bit < 8 * bytes; bit++) value = (value >> 1n) ^ (value & 1n ? 0x82f63b78n : 0n);
  return value;
}

export const INTEGER_OPERATIONS = new Map(
  Object.entries<IntegerOperation>({
    add: (_, a, b) => a + b,
    sub: (_, a, b) => a - b,
    mul: (_, a, b) => a * b,
    and: (_, a, b) => a & b,
    nand: (_, a, b) => ~(a & b),
    or: (_, a, b) => a | b,
    xor: (_, a, b) => a ^ b,
    xchg: (_, _old, b) => b,
    udiv: (_, a, b) => a / b,
    urem: (_, a, b) => a % b,
    sdiv: (bits, a, b) => signed(bits, a) / signed(bits, b),
    srem: (bits, a, b) => signed(bits, a) % signed(bits, b),
    shl: (bits, a, b) => a << (b % BigInt(bits)),
    lshr: (bits, a, b) => a >> (b % BigInt(bits)),
    ashr: (bits, a, b) => signed(bits, a) >> (b % BigInt(bits)),
    fshl: (bits, a, b, c) => ((a << BigInt(bits)) | b) >> (BigInt(bits) - (c % BigInt(bits))),
    fshr: (bits, a, b, c) => ((a << BigInt(bits)) | b) >> (c % BigInt(bits)),
    umin: (_, a, b) => (a < b ? a : b),
    umax: (_, a, b) => (a > b ? a : b),
    smin: (bits, a, b) => (signed(bits, a) < signed(bits, b) ? a : b),
    smax: (bits, a, b) => (signed(bits, a) > signed(bits, b) ? a : b),
    ucmp: (_, a, b) => order(a, b),
    scmp: (bits, a, b) => order(signed(bits, a), signed(bits, b)),
    abs: (bits, a) => (signed(bits, a) < 0n ? -a : a),
    ctpop: (bits, a) => BigInt(digits(bits, a).replaceAll('0', '').length),
    ctlz: (bits, a) => zerosBefore(bits, digits(bits, a).indexOf('1')),
    cttz: (bits, a) => zerosBefore(bits, [...digits(bits, a)].reverse().indexOf('1')),
    bswap: (bits, a) => reversed(bits, a, 8),
    bitreverse: (bits, a) => reversed(bits, a, 1),
    ptrmask: (_, a, b) => a & b,
    'uadd.sat': (bits, a, b) => clamp(a + b, 0n, (1n << BigInt(bits)) - 1n),
    'usub.sat': (_, a, b) => (a > b ? a - b : 0n),
    'sadd.sat': (bits, a, b) => saturate(bits, signed(bits, a) + signed(bits, b)),
    'ssub.sat': (bits, a, b) => saturate(bits, signed(bits, a) - signed(bits, b)),
    'x86.sse42.crc32.32.8': (_, a, b) => crc32c(1, a, b),
    'x86.sse42.crc32.32.16': (_, a, b) => crc32c(2, a, b),
    'x86.sse42.crc32.32.32': (_, a, b) => crc32c(4, a, b),
    'x86.sse42.crc32.64.64': (_, a, b) => crc32c(8, a, b),
  }),
);

// The second result of `llvm.sadd.with.overflow` and its kin.
for (const name of ['add', 'sub', 'mul']) {
  const exact = INTEGER_OPERATIONS.get(name)!;
  for (const [sign, view] of [
    ['s', signed],
    ['u', BigInt.asUintN],
  ] as const)
    INTEGER_OPERATIONS.set(`${sign}${name}.overflows`, (bits, a, b) => {
      const value = exact(bits, view(bits, a), view(bits, b), 0n);
      return BigInt(value !== view(bits, value));
    });
}

/** The JavaScript operator for the last two letters of a predicate. */
export const RELATIONS = new Map(Object.entries({ eq: '===', ne: '!==', lt: '<', le: '<=', gt: '>', ge: '>=' }));

export function compareIntegers(predicate: string, bits: number, a: bigint, b: bigint): boolean {
  const sign = predicate[0] === 's' ? order(signed(bits, a), signed(bits, b)) : order(a, b);
  const relation = predicate.slice(-2);
  if (sign === 0n) return relation === 'eq' || relation === 'le' || relation === 'ge';
  return relation === 'ne' || relation[0] === (sign < 0n ? 'l' : 'g');
}
