import { type Action, type FlushedLines, WHOLE_CELL } from '@afterimage/core';
import type { IrInterpreter } from '../interpreter.js';
import { memberOf, sizeOf } from '../ir/types.js';
import type { CellHome } from '../memory/cell-table.js';
import { LINE_SIZE } from '../memory/segments.js';
import type { CAccess } from './accesses.js';

/** The lines that a flush of an access's place covers, with those `known` from earlier actions of that access. */
export function linesAround(
  interpreter: IrInterpreter,
  action: Action,
  kind: CAccess['kind'],
  known: FlushedLines | undefined,
): FlushedLines | undefined {
  const { cells, homes } = interpreter.parts.cells;
  const touched = (action.kind === 'stores' ? action.stores : 'cell' in action ? [action] : []).filter(
    ({ cell }) => cells[cell].persistent && !cells[cell].ghost,
  );
  const home = touched.length > 0 ? homes[touched[0].cell] : undefined;
  if (home === undefined) return known;
  const { block } = home.line;
  const covering = (start: number, size: number): FlushedLines => {
    const [first, last] = [start, start + size - 1].map((address) => Math.floor(address / LINE_SIZE));
    const inside = block.lines.filter(({ address }) => first <= address / LINE_SIZE && address / LINE_SIZE <= last);
    return { lines: inside.flatMap((line) => cells[line.cells[0]]?.line ?? []), size: last - first + 1 };
  };

  // An object of its own is the first that its constructor stores to.
  if (kind === 'new' && block.kind === 'heap') return known ?? covering(block.base, block.size);
  const struct = kind === 'member' ? structAround(interpreter, action.origin) : undefined;
  if (struct)
    return (
      known ??
      covering(addressOf(home, 'mask' in touched[0] ? touched[0].mask : undefined) - struct.offset, struct.size)
    );
  const lines = [
    ...new Set([...(kind === 'load' ? [] : (known?.lines ?? [])), ...touched.map(({ cell }) => cells[cell].line)]),
  ];
  return { lines, size: lines.length };
}

const addressOf = ({ line, word }: CellHome, mask = WHOLE_CELL): number =>
  line.address + 8 * word + 31 - Math.clz32(mask & -mask);

/** The size of the struct whose member the store at an origin is to, and the member's offset. */
function structAround({ stacks }: IrInterpreter, origin: number): { size: number; offset: number } | undefined {
  const point = stacks.pointsOfOrigins[origin];
  const instructions = point?.routine.body.blocks.flatMap((block) => block.instructions) ?? [];
  const definitionOf = (user = point?.instruction, index = user?.op === 'call' ? 1 : 0): typeof user => {
    const operand = user?.operands[index];
    const found = operand?.kind === 'local' ? instructions.find(({ result }) => result === operand.name) : undefined;
    return found?.op === 'bitcast' ? definitionOf(found) : found;
  };
  const { op, element, operands = [] } = definitionOf() ?? {};
  const field = operands[2];
  if (op !== 'getelementptr' || element?.kind !== 'struct' || operands.length !== 3) return undefined;
  return {
    size: sizeOf(element),
    offset: memberOf(element, field.kind === 'integer' ? Number(field.value) : 0).offset,
  };
}
