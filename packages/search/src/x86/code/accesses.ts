import { addCell, type Address, type Footprint, possibleCells, type Program } from '@afterimage/core';
import {
  familyOfValue,
  integerOf,
  knownInteger,
  type AbstractRegisters,
  loadedFrom,
  UNKNOWN,
  valueOf,
} from './abstract-values.js';
import { type Access, addressesByPointer, type Pointer, type Pointers, pointerTermsOf } from './pointers.js';

/** Works out what an access may touch when only some registers are known. */
export class Accesses {
  /** How many cells it has gone through so far. */
  work = 0;

  constructor(
    private readonly program: Program,
    private readonly pointers: Pointers,
  ) {}

  /** Adds the access to a footprint. Gives the value that it loads, or undefined if it is sure to fail. */
  record(access: Access, registers: AbstractRegisters, footprint: Footprint): number | undefined {
    const touched = this.touch(access, registers, footprint);
    if (access.op === 'flush') return UNKNOWN;
    if (touched.length === 0) return undefined;
    const familiesOf = (cells: number[]): number[] => [...new Set(cells.map((cell) => this.pointers.familyOf[cell]))];
    const families = familiesOf(touched);
    const loaded = families.length === 1 ? loadedFrom(families[0]) : UNKNOWN;
    if ('value' in access) {
      const stored = valueOf(access.value, access.op === 'update' ? registers?.with(access.target, loaded) : registers);
      for (const family of familiesOf(touched.filter((cell) => !this.pointers.counters.has(cell))))
        this.publish(family, stored, footprint);
    }
    return loaded;
  }

  /** A pointer that is copied within its family leads to nothing new. */
  private publish(family: number, value: number, { exposes }: Footprint): void {
    if (family < 0 || familyOfValue(value) === family) return;
    for (const cell of this.pointers.targetsOf(family, knownInteger(value))) addCell(exposes, cell);
  }

  /** Gives the cells that the address may stand for. */
  private touch(access: Access, registers: AbstractRegisters, footprint: Footprint): number[] {
    const cellsOf = (address: Address): number[] => possibleCells(address, (index) => integerOf(index, registers));
    const familyIn = (register: number): number => familyOfValue(registers?.[register] ?? UNKNOWN);
    const term = pointerTermsOf(access.address).find(({ register }) => familyIn(register) >= 0);
    if (term === undefined) return this.add(access, cellsOf(access.address), registers, footprint);
    const family = familyIn(term.register);
    return addressesByPointer(access.address, term).flatMap(([value, address]) =>
      this.add(access, cellsOf(address), registers, footprint, { family, value }),
    );
  }

  private add(
    access: Access,
    cells: number[],
    registers: AbstractRegisters,
    footprint: Footprint,
    via?: Pointer,
  ): number[] {
    const { lines, options } = this.program;
    const mark = (mask: Int32Array, cell: number): void => {
      const pointer = this.pointers.pointerTo[cell];
      addCell(mask, cell);
      if (!via || pointer?.family !== via.family || pointer.value !== via.value) addCell(footprint.exposes, cell);
    };
    const markLine = (cell: number): void =>
      lines[this.program.cells[cell].line].forEach((each) => mark(footprint.orders, each));
    this.work += cells.length;
    if (access.op === 'flush') this.forEachFlushed(cells, integerOf(access.count, registers), markLine);
    else
      for (const cell of cells) {
        if (access.op !== 'store') mark(footprint.reads, cell);
        if (access.op === 'load') continue;
        mark(footprint.writes, cell);
        if (options.orderedLines) markLine(cell);
      }
    return cells;
  }

  private forEachFlushed(firstCells: number[], count: number | undefined, visit: (cell: number) => void): void {
    let cell = 0;
    for (const first of firstCells.sort((a, b) => a - b)) {
      if (count === undefined && first < cell) continue;
      const end = Math.min(this.program.cells.length, count === undefined ? this.endOfAggregate(first) : first + count);
      this.work += Math.max(0, end - Math.max(cell, first));
      for (cell = Math.max(cell, first); cell < end; cell++) visit(cell);
    }
  }

  /** A slice never leaves the declaration that it starts in. */
  private endOfAggregate(cell: number): number {
    const around = this.program.aggregates.filter(({ first, count }) => first <= cell && cell < first + count);
    return around.reduce((end, { first, count }) => Math.max(end, first + count), cell + 1);
  }
}
