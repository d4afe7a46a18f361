import type { AddressSpace } from './address-space.js';
import { type Block, EVERY_RUN, POISON } from './block.js';
import { addressOf } from './segments.js';
import { joinHalves } from './words.js';

const NULL_PAGE = 1 << 16;
const POISONED_HALF = Math.imul(POISON, 0x01010101);

/** Why `size` bytes at an address may not be touched in `run`. `verb` is "reads" or "writes". */
export function describeBadAccess(
  space: AddressSpace,
  access: { low: number; high: number; size: number; verb: string },
  run: number,
): string {
  const { low, high, size, verb } = access;
  if ((high === 0 || high === -1) && Math.abs(low) < NULL_PAGE) return `This ${verb} through a null pointer`;
  if (high === POISONED_HALF) return `This ${verb} through a pointer that was never initialised`;
  const address = addressOf(low, high);
  const [before, after] = [space.pointee(address), space.pointee(address + 128)];
  const pointee = after && after.block !== before?.block ? { ...after, offset: after.offset - 128 } : before;
  if (pointee === undefined || pointee.offset > 2 * pointee.block.size + NULL_PAGE)
    return `This ${verb} through a wild pointer, 0x${joinHalves(low, high).toString(16)}`;
  const { block, offset } = pointee;
  if (pointee.run !== EVERY_RUN && pointee.run !== run)
    return `This ${verb} through a pointer to ${STALE[block.kind]} of an earlier run`;
  if (offset >= 0 && offset + size <= block.size) return `This ${verb} a constant`;
  const bytes = size === 1 ? '1 byte' : `${size} bytes`;
  return `This ${verb} out of bounds: ${bytes} at offset ${offset} of ${describeBlock(block)}, whose size is ${block.size}`;
}

const STALE = { global: 'a global', stack: 'the stack', heap: 'the heap', region: 'a region', file: 'a mapping' };

function describeBlock(block: Block): string {
  const name = block.debug?.()?.text('name');
  if (name !== undefined) return `'${name}'`;
  if (block.kind === 'region') return `the ${block.name ?? "library's"} region`;
  return { global: 'a global', stack: 'a local', heap: 'an allocation', file: 'a mapped file' }[block.kind];
}
