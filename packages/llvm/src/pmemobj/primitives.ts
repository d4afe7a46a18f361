import type { Fix } from '@afterimage/core';
import { putNumber } from '../compile/support.js';
import { MAX_FILE_SIZE } from '../memory/address-space.js';
import { POISON } from '../memory/block.js';
import { readRange } from '../memory/ranges.js';
import { LINE_SIZE, Segment } from '../memory/segments.js';
import type { Primitives, PrimitiveScope } from '../primitives/primitive.js';

/** As in the runtime's `pool.h`. */
export const ADVICE_KINDS = ['unlogged', 'added-again', 'added-new', 'leak'] as const;
const POISONED = 2 ** 31;
/** Pools come after the contents of ordinary files. */
const FIRST_POOL = 64;

/** What libpmemobj has to say about a range of the pool. */
export interface PoolAdvice {
  kind: (typeof ADVICE_KINDS)[number];
  origin: number;
  address: number;
  size: number;
}

/** What has been learnt of a program's pools. */
export class Pools {
  /** The first of each kind at each origin. */
  readonly advice = new Map<number, PoolAdvice>();
  /** No more advice is taken. */
  isSettled = false;
  /** By origin, for unlogged stores. */
  readonly fixes = new Map<number, Fix>();
  /** An address at which each has been mapped, by its content. */
  readonly bases = new Map<number, number>();
}

/** What the runtime's libpmemobj needs (see its `pool.h`). */
export function pmemobjPrimitives(scope: PrimitiveScope, pools: Pools): Primitives {
  const { advice, bases } = pools;
  const { args, space, memory, requests, stacks, image, contents } = scope;
  const constants = new Map<string, number>();
  const iterates = image.userModules.some(({ entities }) => entities.has('pmemobj_first'));
  const fillOf = (offset: number): number => (Math.floor(offset / POISONED) % 2) * POISON;

  return {
    __ai_constant() {
      const size = args.unsigned(1);
      let bytes = new Uint8Array(0);
      if (readRange(memory, args.unsigned(0), size, () => (bytes = new Uint8Array(size)))) return true;
      const key = keyOf(bytes);
      if (!constants.has(key)) {
        const block = space.allocate(Segment.Constants, size, LINE_SIZE, 'constant', bytes);
        if (block === undefined) return requests.stop('limit', "libpmemobj's logs have grown to more than 4 GB");
        constants.set(key, block.base);
      }
      putNumber(constants.get(key)!);
    },
    __ai_map_pool() {
      const address = space.map(FIRST_POOL + args.int(0), MAX_FILE_SIZE, fillOf);
      if (address === undefined) return requests.stop('limit', 'too many files are mapped');
      const { block } = space.pointee(address)!;
      bases.set(args.int(0), address);
      if (memory.readStatus(block) || (memory.low !== 0 && memory.writeStatus(block, false))) return true;
      putNumber(address);
    },
    __ai_next_written() {
      const [start, end] = [args.unsigned(0), args.unsigned(1)];
      const { block, offset } = space.pointee(start)!;
      let at = start;
      for (; at < end; at += LINE_SIZE - (at % LINE_SIZE)) {
        const line = space.knownLine(block, offset + at - start);
        if (line && (line.cells[0] >= 0 || !contents.isUniform(line))) break;
      }
      putNumber(Math.min(at, end));
    },
    __ai_site: () =>
      requests.isAnswered()
        ? putNumber(requests.answer)
        : requests.control({ kind: 'inspect', answer: (frame) => stacks.originOf(frame) }),
    __ai_advise() {
      const [origin, kind, address, size] = [args.int(0), args.int(1), args.unsigned(2), args.unsigned(3)];
      const key = origin * ADVICE_KINDS.length + kind;
      if (!pools.isSettled && !advice.has(key)) advice.set(key, { kind: ADVICE_KINDS[kind], origin, address, size });
    },
    __ai_start_object() {
      const { block, offset } = space.pointee(args.unsigned(0))!;
      (block.objectStarts ??= new Set()).add(offset);
    },
    __ai_iterates_objects: () => putNumber(+iterates),
  };
}

const CHUNK = 4096;

function keyOf(bytes: Uint8Array): string {
  let key = '';
  for (let at = 0; at < bytes.length; at += CHUNK)
    key += Reflect.apply(
      String.fromCharCode,
      undefined,
      bytes.length <= CHUNK ? bytes : bytes.subarray(at, at + CHUNK),
    );
  return key;
}
