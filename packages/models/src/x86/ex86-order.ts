/** The preserved program order of the extended models, which their machine and their axioms share. */
import type { Hardware } from './hardware.js';

/** `Rc` is a cacheable load and `Rn` any other. `Wb` stores to a `wb` cell, `Ws` is strong and `Ww` weak. */
export type EventSort = 'Rc' | 'Rn' | 'Wb' | 'Ws' | 'Ww' | 'U' | 'MF' | 'SF' | 'FL' | 'FO';

export type X86Access =
  | { kind: 'R' | 'U'; cell: number }
  | { kind: 'W'; cell: number; nonTemporal: boolean }
  | { kind: 'FL' | 'FO'; line: number }
  | { kind: 'SF' | 'MF' };

type Kept = 'yes' | 'no' | 'cell' | 'line';

/** An earlier event (row) and a later one (column). Every other row and column is all `yes`. */
// prettier-ignore
const PPO: Partial<Record<EventSort, Partial<Record<EventSort, Kept>>>> = {
  Wb: { Rc: 'no', Wb: 'yes',  Ws: 'yes', Ww: 'cell', FL: 'yes', FO: 'line' },
  Ws: { Rc: 'no', Wb: 'yes',  Ws: 'yes', Ww: 'yes',  FL: 'yes', FO: 'line' },
  Ww: { Rc: 'no', Wb: 'cell', Ws: 'yes', Ww: 'cell', FL: 'yes', FO: 'line' },
  SF: { Rc: 'no', Wb: 'yes',  Ws: 'yes', Ww: 'yes',  FL: 'yes', FO: 'yes'  },
  FL: { Rc: 'no', Wb: 'yes',  Ws: 'yes', Ww: 'yes',  FL: 'yes', FO: 'no'   },
  FO: { Rc: 'no', Wb: 'no',   Ws: 'yes', Ww: 'no',   FL: 'no',  FO: 'no'   },
};

/** Whether two events of one thread keep their order. */
export function preserved(hw: Hardware, earlier: X86Access, later: X86Access): boolean {
  const kept = PPO[sortOf(hw, earlier)]?.[sortOf(hw, later)] ?? 'yes';
  if (kept === 'cell') return 'cell' in earlier && 'cell' in later && earlier.cell === later.cell;
  if (kept === 'line') return 'cell' in earlier && 'line' in later && hw.lineOf(earlier.cell) === later.line;
  return kept === 'yes';
}

export function sortOf(hw: Hardware, event: X86Access): EventSort {
  if (event.kind !== 'R' && event.kind !== 'W') return event.kind;
  const type = hw.typeOf(event.cell);
  if (event.kind !== 'W') return type === 'wb' || type === 'wt' ? 'Rc' : 'Rn';
  if (type === 'uc') return 'Ws';
  if (type === 'wc' || event.nonTemporal) return 'Ww';
  return type === 'wb' ? 'Wb' : 'Ws';
}
