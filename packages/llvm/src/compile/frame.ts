import type { FunctionBody } from '../ir/syntax.js';
import { alignOf, roundUp, sizeOf } from '../ir/types.js';
import { LINE_SIZE, redZoneOf } from '../memory/segments.js';

/** Where the locals of a function lie that stay in memory and have a fixed size. */
export interface FrameLayout {
  size: number;
  align: number;
  locals: { register: string; offset: number; size: number }[];
}

export function frameLayoutOf({ blocks }: FunctionBody): FrameLayout {
  const layout: FrameLayout = { size: 0, align: LINE_SIZE, locals: [] };
  for (const { op, result, element, operands, align = 1 } of blocks[0].instructions) {
    if (op !== 'alloca' || result === undefined || operands.length > 0) continue;
    const size = sizeOf(element!);
    const own = Math.max(align, alignOf(element!), LINE_SIZE);
    const offset = roundUp(layout.size + redZoneOf(size), own);
    layout.locals.push({ register: result, offset, size });
    layout.size = offset + size + redZoneOf(size);
    layout.align = Math.max(layout.align, own);
  }
  return layout;
}
