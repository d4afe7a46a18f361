import type { IrInterpreter } from '../interpreter.js';
import { segmentOf } from '../memory/segments.js';

/** As in the runtime's `pool.c`. */
const UUID_BASE = 0x6f626a706f6f6c00n;

/** How a half of a `PMEMoid` reads: as its pool, or as the object that it names. */
export function handleText(
  { pools: { bases }, names }: IrInterpreter,
  field: string,
  value: bigint,
): string | undefined {
  const content = Number(value - UUID_BASE);
  if (bases.has(content)) return bases.size === 1 ? 'pool' : `pool#${content + 1}`;
  if (bases.size !== 1 || value === 0n || !/(\.|->)off$/.test(field)) return undefined;
  const address = [...bases.values()][0] + Number(value);
  return Number.isSafeInteger(address) ? names.pointerText(address | 0, segmentOf(address)) : undefined;
}
