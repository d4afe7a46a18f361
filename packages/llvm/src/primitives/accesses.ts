import type { UpdateForm } from '@afterimage/core';
import { INTEGER_OPERATIONS } from '../compile/integers.js';
import { putWord, results } from '../compile/support.js';
import { admitRange, flushLines, readRange, requireDurable, storedLinesIn, writeRange } from '../memory/ranges.js';
import { update } from '../memory/updates.js';
import type { Primitive, Primitives, PrimitiveScope } from './primitive.js';

const SIZES = [1, 2, 4, 8];
const UPDATES = ['xchg', 'add', 'sub', 'and', 'nand', 'or', 'xor', 'max', 'min', 'umax', 'umin'];

/** Bulk stores, flushes, fences and atomic updates. */
export function accessPrimitives(scope: PrimitiveScope): Primitives {
  const { args, memory, requests, options } = scope;
  const how = { order: options.copyOrder, nonTemporal: false };
  let buffer = new Uint8Array(256);
  const returnsFirst = (paused: boolean): boolean => {
    results[0] = args.int(0);
    results[1] = args.high(0);
    return paused;
  };
  const copy = (): boolean => {
    const size = args.unsigned(2);
    const room = (): Uint8Array => (size <= buffer.length ? buffer : (buffer = new Uint8Array(size)));
    return returnsFirst(
      readRange(memory, args.unsigned(1), size, room) || writeRange(memory, args.unsigned(0), size, buffer, how),
    );
  };
  const fill = (): boolean =>
    returnsFirst(writeRange(memory, args.unsigned(0), args.unsigned(2), args.int(1) & 0xff, how));
  const flush = (size: number, strong: boolean): boolean =>
    flushLines(memory, storedLinesIn(memory, args.unsigned(0), size), strong);

  return {
    ...{ memcpy: copy, memmove: copy, 'llvm.memcpy': copy, 'llvm.memcpy.inline': copy, 'llvm.memmove': copy },
    ...{ memset: fill, 'llvm.memset': fill, 'llvm.memset.inline': fill },
    __ai_readable: () =>
      args.unsigned(1) > 0 && admitRange(memory, args.unsigned(0), args.unsigned(1), false) === undefined,
    __ai_flush: () => flush(args.unsigned(1), false),
    'llvm.x86.clwb': () => flush(1, false),
    'llvm.x86.clflushopt': () => flush(1, false),
    'llvm.x86.sse2.clflush': () => flush(1, true),
    'llvm.x86.sse.sfence': () => requests.perform({ kind: 'sfence', origin: -1 }),
    'llvm.x86.sse2.mfence': () => requests.perform({ kind: 'mfence', origin: -1 }),
    afterimage_durable: () => requireDurable(memory, args.unsigned(0), args.unsigned(1)),
    ...Object.fromEntries(SIZES.map((size) => [`afterimage.cas.${size}`, compareAndSwap(scope, size)])),
    ...Object.fromEntries(
      SIZES.flatMap((size) => UPDATES.map((name) => [`afterimage.rmw.${name}.${size}`, modify(scope, name, size)])),
    ),
  };
}

function compareAndSwap({ args, memory }: PrimitiveScope, size: number): Primitive {
  return () => {
    const [expected, desired] = [args.exact(1), args.exact(2)];
    const change = (old: bigint): bigint | undefined => (old === expected ? desired : undefined);
    const old = update(memory, args.int(0), args.high(0), { form: 'cas', size, change });
    if (old === undefined) return true;
    putWord(old);
    results[size === 8 ? 2 : 1] = +(old === expected);
  };
}

function modify({ args, memory }: PrimitiveScope, name: string, size: number): Primitive {
  const operation = INTEGER_OPERATIONS.get(name) ?? INTEGER_OPERATIONS.get(`s${name}`)!;
  const form: UpdateForm = name === 'xchg' ? 'xchg' : name === 'add' || name === 'sub' ? 'faa' : 'rmw';
  return () => {
    const operand = args.exact(1);
    const change = (old: bigint): bigint => BigInt.asUintN(8 * size, operation(8 * size, old, operand, 0n));
    const old = update(memory, args.int(0), args.high(0), { form, size, change });
    return old === undefined || putWord(old);
  };
}
