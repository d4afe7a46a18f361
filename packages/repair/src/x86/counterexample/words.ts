/** Accesses to some bytes of a cell. Our own instructions always take all of them. */
import { type CellWrite, isExecutable, type Program, WHOLE_CELL } from '@afterimage/core';

/**
 * Of the writes to one cell, oldest first, those that the bytes `mask` come from, newest first. `rest` are the bytes
 * that none of them writes.
 */
export function contributors<T extends CellWrite>(
  writes: readonly T[],
  mask = WHOLE_CELL,
): { found: { write: T; mask: number }[]; rest: number } {
  const found: { write: T; mask: number }[] = [];
  let rest = mask;
  for (let index = writes.length - 1; index >= 0 && rest !== 0; index--) {
    const bytes = rest & (writes[index].mask ?? WHOLE_CELL);
    if (bytes !== 0) found.push({ write: writes[index], mask: bytes });
    rest &= ~bytes;
  }
  return { found, rest };
}

export function byCell<T extends CellWrite>(writes: readonly T[]): Map<number, T[]> {
  const groups = new Map<number, T[]>();
  for (const write of writes) {
    if (!groups.has(write.cell)) groups.set(write.cell, []);
    groups.get(write.cell)!.push(write);
  }
  return groups;
}

/** Some writes on top of a memory. */
export class MemoryView {
  private readonly written = new Map<number, number>();

  constructor(
    private readonly program: Program,
    private readonly below: (cell: number) => number,
    writes: readonly CellWrite[] = [],
  ) {
    for (const write of writes) this.write(write);
  }

  readonly read = (cell: number): number => this.written.get(cell) ?? this.below(cell);

  write({ cell, value, mask = WHOLE_CELL }: CellWrite): void {
    const { program } = this;
    const isPartial = mask !== WHOLE_CELL && isExecutable(program);
    this.written.set(cell, isPartial ? program.code.merge(this.read(cell), value, mask) : value);
  }
}
