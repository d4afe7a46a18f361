import { putNumber } from '../compile/support.js';
import { MAX_FILE_SIZE } from '../memory/address-space.js';
import { type Block, POISON, type Storage } from '../memory/block.js';
import { arenaOf, Segment, SEGMENT_SIZE } from '../memory/segments.js';
import type { Primitives, PrimitiveScope } from './primitive.js';

/** As in the runtime's `interpreter.h`. */
const enum Wanted {
  Poisoned,
  Zeroed,
  Persistent,
}

const MAX_ALLOCATION = 2 ** 31;
const MAX_REGIONS = 16;

/** The heap, regions and files. */
export function allocationPrimitives({
  args,
  space,
  thread,
  requests,
  memory,
  contents,
  options,
}: PrimitiveScope): Primitives {
  // A thread's nth allocation has the same address in every state. No address is used twice.
  const allocated = new Map<string, Block | undefined>();
  const allocate = (arena: Segment, size: number, align: number, storage: Storage, fill: number): boolean | void => {
    const segment = arena + arenaOf(thread.run, thread.number);
    const key = `${segment} ${thread.allocations} ${size} ${align} ${fill}`;
    if (size > MAX_ALLOCATION) return requests.stop('limit', `an allocation of ${size} bytes is more than 2 GB`);
    if (!allocated.has(key)) allocated.set(key, space.allocate(segment, size, Math.max(align, 1), storage, fill));
    const block = allocated.get(key);
    if (block === undefined) return requests.stop('limit', 'a thread has allocated more than 4 GB');
    thread.allocations++;
    if (storage === 'persistent' && fill === 0) [thread.newest, thread.untouched] = [block.base | 0, 0];
    putNumber(block.base);
  };
  const blockAt = (address: number): Block | undefined => {
    const pointee = space.pointee(address);
    return pointee?.offset === 0 ? pointee.block : undefined;
  };

  return {
    __ai_allocate() {
      const [size, align, kind] = [args.unsigned(0), args.unsigned(1), args.int(2)];
      if (kind === Wanted.Persistent || (kind < Wanted.Persistent && options.persistentHeap))
        return allocate(Segment.PersistentHeap, size, align, 'persistent', 0);
      return allocate(Segment.Heap, size, align, 'volatile', kind === Wanted.Poisoned ? POISON : 0);
    },
    'afterimage.alloca': () =>
      allocate(Segment.Stack, args.unsigned(0) * args.unsigned(1), args.unsigned(2), 'volatile', POISON),
    __ai_free() {
      if (args.unsigned(0) === 0) return;
      const block = blockAt(args.unsigned(0));
      if (block?.kind !== 'heap') return requests.stop('error', 'This frees a pointer that no allocation has returned');
      if (block.storage === 'persistent') return;
      if (block.run !== thread.run) return requests.stop('error', 'This frees a pointer to the heap of an earlier run');
      if (memory.readStatus(block)) return true;
      if (memory.low !== 0) return requests.stop('error', 'This frees memory that has already been freed');
      if (memory.writeStatus(block, true)) return true;
      contents.forget(block.lines);
    },
    __ai_size: () => putNumber(blockAt(args.unsigned(0))?.size ?? 0),
    __ai_region() {
      if (args.unsigned(1) >= SEGMENT_SIZE) return requests.stop('limit', 'a region is larger than 4 GB');
      putNumber(space.region(args.int(0) & (MAX_REGIONS - 1), args.unsigned(1)).base);
    },
    __ai_map() {
      if (args.unsigned(1) > MAX_FILE_SIZE) return requests.stop('limit', 'a file is larger than 256 GB');
      const address = space.map(args.int(0), args.unsigned(1));
      if (address === undefined) return requests.stop('limit', 'too many files are mapped');
      const block = blockAt(address)!;
      if (memory.readStatus(block) || (memory.low !== 0 && memory.writeStatus(block, false))) return true;
      putNumber(address);
    },
    __ai_unmap() {
      const block = blockAt(args.unsigned(0));
      return block?.kind === 'file' && memory.writeStatus(block, true);
    },
  };
}
