import type { Box, Choices, Row } from '@afterimage/core';
import type { BoxMachine } from './machine.js';
import { Chunking, PackedRow, TupleTable } from './packed.js';
import type { Tables } from './tables.js';

/** Numbers the distinct boxes of crash states over some groups. The other groups have their initial content, or what a crash resets them to. */
export class BoxTable {
  private readonly chunking: Chunking;
  private readonly row: PackedRow;
  private readonly table: TupleTable;
  /** A new box is asked for twice: to be judged, and to be followed. */
  private lastId = -1;
  private lastBox: Box | undefined = undefined;

  constructor(
    private readonly tables: Tables,
    readonly groups: readonly number[],
  ) {
    const chunking = (this.chunking = new Chunking(groups.length, tables.budget));
    this.row = new PackedRow(chunking);
    this.table = new TupleTable(chunking.count, tables.budget);
  }

  get size(): number {
    return this.table.size;
  }

  /** The number of the box that a crash would leave now. */
  read(machine: BoxMachine): number {
    machine.readSurvivors(this.groups, this.row);
    return this.row.storeIn(this.table);
  }

  /** The box that a crash would leave now, unless it has been read before. */
  readNew(machine: BoxMachine): Box | undefined {
    const known = this.size;
    return this.read(machine) === known ? this.box(known) : undefined;
  }

  /** Whether every state of the second box is in the first. */
  contains(whole: number, part: number): boolean {
    const { data, width } = this.table;
    const { chunks } = this.chunking;
    const { choices } = this.tables.groups;
    for (let chunk = 0; chunk < width; chunk++) {
      const large = data[whole * width + chunk] * chunks.width;
      const small = data[part * width + chunk] * chunks.width;
      for (let index = 0; large !== small && index < chunks.width; index++) {
        const outer = chunks.data[large + index];
        const inner = chunks.data[small + index];
        if (outer !== inner && !choices.contains(outer, inner)) return false;
      }
    }
    return true;
  }

  /** The number of a box from another search. */
  adopt(box: Box, known: Map<Choices, Choices>): number {
    this.groups.forEach((group, index) => {
      const foreign = box.choices[group];
      if (!known.has(foreign)) known.set(foreign, this.tables.groups.choices.of(foreign.contents));
      this.row.set(index, known.get(foreign)!.id);
    });
    return this.row.storeIn(this.table);
  }

  box(id: number): Box {
    if (id === this.lastId) return this.lastBox!;
    const { groups, row, tables } = this;
    const { all } = tables.groups.choices;
    const choices = tables.afterCrash.slice();
    row.loadFrom(this.table, id);
    for (let index = 0; index < groups.length; index++) choices[groups[index]] = all[row.values[index]];
    this.lastId = id;
    return (this.lastBox = { layout: tables.layout, choices });
  }
}

/** The visible memory, which may be undecided in places. */
export function visibleBox(machine: BoxMachine): Box {
  const { layout } = machine.tables;
  return { layout, choices: layout.groups.map((_, group) => machine.group(group).visible) };
}

/** The states of a box that differ in the given groups; the others take their first content. */
export function* statesOf({ layout, choices }: Box, varied: readonly number[]): Iterable<Row> {
  const picks = choices.map(() => 0);
  const open = varied.filter((group) => choices[group].contents.length > 1);
  for (let more = true; more;) {
    yield layout.groupOf.map((group, cell) => choices[group].contents[picks[group]][layout.slotOf[cell]]);
    more = open.some((group) => (picks[group] = (picks[group] + 1) % choices[group].contents.length) > 0);
  }
}
