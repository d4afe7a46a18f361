import { type Address, type Code, type Expr, type Instruction, possibleCells, type Program } from '@afterimage/core';

/** A *family* is a set of cells whose values serve as indices. Loading `value` from one of them leads to a cell. */
export interface Pointer {
  family: number;
  value: number;
}

/** An index of the form `register + offset`. */
export interface PointerTerm {
  position: number;
  register: number;
  offset: number;
}

/**
 * Guesses which cells hold pointers, and to what, so that a node which nothing points to yet is known to be private.
 * Any guess is safe: `Futures` proves each use of it, and a bad one only saves no states.
 */
export class Pointers {
  /** For each cell, its family or -1. */
  readonly familyOf: Int32Array;
  readonly members: number[][] = [];
  /** The cells that threads only ever increment. Such a cell hands out each index once. */
  readonly counters: ReadonlySet<number>;
  readonly pointerTo: (Pointer | undefined)[];
  /** For each family, the cells that each value leads to. */
  private readonly targets: Map<number, number[]>[] = [];

  constructor(
    private readonly program: Program,
    codes: readonly Code[],
  ) {
    this.familyOf = new Int32Array(program.cells.length).fill(-1);
    this.pointerTo = program.cells.map(() => undefined);
    const { uses, copies, bulk, incremented, overwritten } = flowsOf(codes);
    this.counters = new Set([...incremented].filter((cell) => !overwritten.has(cell)));
    for (const { instruction, term, sources } of uses) {
      if (this.familyOf[sources[0]] < 0) this.addFamily(sources, copies, bulk);
      const family = this.familyOf[sources[0]];
      if (family >= 0) this.addTargets(instruction, term, family);
    }
  }

  /** The cells that a value of the family leads to; for an unknown value, that any may. */
  targetsOf(family: number, value: number | undefined): readonly number[] {
    const targets = this.targets[family];
    return value === undefined ? [...targets.values()].flat() : (targets.get(value) ?? []);
  }

  /** A family holds all cells that are copied into it. It has none that `copy` or `fill` store, since those overtake. */
  private addFamily(sources: number[], copies: Copy[], bulk: Set<number>): void {
    const cells = new Set(sources);
    for (let size = 0; size < cells.size;) {
      size = cells.size;
      for (const { from, to } of copies)
        if (to.some((cell) => cells.has(cell))) from.forEach((cell) => cells.add(cell));
    }
    if ([...cells].some((cell) => bulk.has(cell) || this.familyOf[cell] >= 0)) return;
    for (const cell of cells) this.familyOf[cell] = this.members.length;
    this.members.push([...cells]);
    this.targets.push(new Map());
  }

  private addTargets(instruction: Access, term: PointerTerm, family: number): void {
    const { cells, lines } = this.program;
    const count = instruction.op === 'flush' && instruction.count.kind === 'const' ? instruction.count.value : 1;
    for (const [value, address] of addressesByPointer(instruction.address, term)) {
      const touched = possibleCells(address).flatMap((first) => cells.slice(first, first + count));
      for (const cell of [...new Set(touched.map(({ line }) => line))].flatMap((line) => lines[line])) {
        if (this.pointerTo[cell]) continue;
        this.pointerTo[cell] = { family, value };
        if (!this.targets[family].has(value)) this.targets[family].set(value, []);
        this.targets[family].get(value)!.push(cell);
      }
    }
  }
}

export function pointerTermsOf({ terms }: Address): PointerTerm[] {
  return terms.flatMap(({ index }, position) => {
    if (index.kind === 'register') return [{ position, register: index.register, offset: 0 }];
    if (index.kind !== 'binary' || index.left.kind !== 'register' || index.right.kind !== 'const') return [];
    const offset = index.operator === '+' ? index.right.value : index.operator === '-' ? -index.right.value : undefined;
    return offset === undefined ? [] : [{ position, register: index.left.register, offset }];
  });
}

/** Each value of the term's register that is within bounds, with the address that it gives. */
export function addressesByPointer({ base, terms }: Address, { position, offset }: PointerTerm): [number, Address][] {
  const { length, stride } = terms[position];
  const others = terms.toSpliced(position, 1);
  return Array.from({ length }, (_, index) => [(index - offset) | 0, { base: base + index * stride, terms: others }]);
}

export type Access = Instruction & { address: Address };

interface Copy {
  from: number[];
  to: number[];
}

interface Flows {
  uses: { instruction: Access; term: PointerTerm; sources: number[] }[];
  copies: Copy[];
  bulk: Set<number>;
  incremented: Set<number>;
  overwritten: Set<number>;
}

/** Where loaded values go, if the code ran straight from top to bottom. */
function flowsOf(codes: readonly Code[]): Flows {
  const flows: Flows = { uses: [], copies: [], bulk: new Set(), incremented: new Set(), overwritten: new Set() };
  for (const { instructions } of codes) {
    const loadedFrom: number[][] = [];
    const sourcesOf = (value: Expr): number[] => (value.kind === 'register' && loadedFrom[value.register]) || [];
    for (const instruction of instructions) {
      if (instruction.op === 'pick') for (const cell of instruction.cells) flows.bulk.add(cell);
      if (instruction.op === 'set') loadedFrom[instruction.target] = sourcesOf(instruction.value);
      if (!('address' in instruction)) continue;
      for (const term of pointerTermsOf(instruction.address)) {
        const sources = loadedFrom[term.register] ?? [];
        if (sources.length > 0) flows.uses.push({ instruction, term, sources });
      }
      if (instruction.op === 'flush') continue;
      const cells = possibleCells(instruction.address);
      if ('value' in instruction) {
        for (const cell of cells) (isIncrement(instruction) ? flows.incremented : flows.overwritten).add(cell);
        const from = sourcesOf(instruction.value);
        if (from.length > 0) flows.copies.push({ from, to: cells });
      }
      if ('target' in instruction) loadedFrom[instruction.target] = cells;
    }
  }
  return flows;
}

/** To wrap around in steps this small takes more values than the tables of a search that ends can hold. */
const MAX_INCREMENT = 16;

function isIncrement(access: Access): boolean {
  if (access.op !== 'update' || access.value.kind !== 'binary') return false;
  const { operator, left, right } = access.value;
  const isSmall = right.kind === 'const' && right.value >= 0 && right.value <= MAX_INCREMENT;
  return operator === '+' && left.kind === 'register' && left.register === access.target && isSmall;
}
