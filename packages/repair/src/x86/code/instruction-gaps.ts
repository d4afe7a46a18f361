import {
  type Address,
  allThreads,
  type Budget,
  type Code,
  firstCellsOfLines,
  type FlushTarget,
  type GapScope,
  type Instruction,
  type Notation,
  possibleCells,
  type Program,
} from '@afterimage/core';
import type { FlushPlace } from './insertion.js';
import { estimatedFrequency } from './frequency.js';

/** One of the places in the code that a gap of the source was expanded to. */
interface GapExpansion {
  scope: GapScope;
  /** Where the statement before it stores. */
  stored?: Address;
  /** Where the statement after it does. */
  storedNext?: Address;
  frequency: number;
}

interface PlacesOfGap {
  /** Those whose lines vary, or are several. */
  varying: FlushPlace[];
  /** The best name for each single line. */
  byLine: Map<number, FlushPlace | undefined>;
}

/** What can be flushed at each gap of a list of instructions: any persistent cell, or a place that the body mentions. */
export class GapTable {
  private readonly expansions: GapExpansion[][];
  private readonly places: (PlacesOfGap | undefined)[] = [];
  /** The cells that some store names with a fixed address. */
  private readonly storedCells = new Set<number>();

  constructor(
    private readonly program: Program,
    scopes: ReadonlyMap<Instruction, GapScope>,
    private readonly notation: Notation,
    private readonly budget: Budget,
  ) {
    this.expansions = Array.from({ length: program.gapCount }, () => []);
    for (const { code } of allThreads(program)) {
      const frequencies = frequenciesOf(code);
      let stored: Address | undefined;
      let latest: GapExpansion | undefined;
      code.instructions.forEach((instruction, pc) => {
        if (instruction.op === 'store' || instruction.op === 'update') {
          stored = instruction.address;
          if (latest) latest.storedNext ??= stored;
          if (isFixed(stored)) for (const cell of possibleCells(stored)) this.storedCells.add(cell);
        }
        if (instruction.op !== 'gap') return;
        latest = { scope: scopes.get(instruction)!, stored, frequency: frequencies[pc] };
        this.expansions[instruction.gap].push(latest);
        stored = undefined;
      });
    }
  }

  frequencyOf(gap: number): number {
    return this.expansions[gap].reduce((sum, { frequency }) => sum + frequency, 0);
  }

  placesAt(gap: number, lines: readonly number[]): FlushPlace[] {
    const here = this.expansions[gap];
    if (here.length === 0) return [];
    const { varying, byLine } = (this.places[gap] ??= this.mentionedPlaces(here));
    for (const line of lines) if (!byLine.has(line)) byLine.set(line, this.bestCellOf(line, here));
    return [...varying, ...lines.flatMap((line) => byLine.get(line) ?? [])];
  }

  /** The places with persistent cells that can be named at a gap, in every call that passes it. */
  private mentionedPlaces(here: GapExpansion[]): PlacesOfGap {
    const { program } = this;
    const places: PlacesOfGap = { varying: [], byLine: new Map() };
    for (const { text, general = false } of here[0].scope.targets) {
      this.budget.tick();
      const targets = here.flatMap(({ scope }) => scope.targets.find((each) => each.text === text) ?? []);
      if (targets.length < here.length) continue;
      const extents = targets.flatMap((target) => possibleLines(program, target));
      const lines = [...new Set(extents.flat())];
      if (!lines.some((line) => program.cells[program.lines[line][0]].persistent)) continue;
      const size = extents.reduce((most, extent) => Math.max(most, extent.length), 1);
      const justStored = here.some(
        ({ stored, storedNext }, index) =>
          stored && contains(targets[index], stored) && !isOnSameLine(program, stored, storedNext),
      );
      const place = { text, size, general, justStored };
      if (lines.length > 1 || !targets.every(({ address, count }) => count.kind === 'const' && isFixed(address)))
        places.varying.push(place);
      else places.byLine.set(lines[0], better(places.byLine.get(lines[0]) ?? place, place));
    }
    for (const [line, place] of places.byLine)
      if (!place!.general) places.byLine.set(line, better(place!, this.bestCellOf(line, here) ?? place!));
    return places;
  }

  private bestCellOf(line: number, here: GapExpansion[]): FlushPlace | undefined {
    let best: FlushPlace | undefined;
    for (const cell of this.program.lines[line]) {
      this.budget.tick();
      const name = this.program.cells[cell].persistent ? this.notation.nameOf?.(cell, here[0].scope) : undefined;
      if (!name) continue;
      const justStored = here.some(({ stored }) => stored && isFixed(stored) && possibleCells(stored)[0] === cell);
      const place = { text: name.text, cell, size: 1, general: name.general && this.storedCells.has(cell), justStored };
      best = better(best ?? place, place);
    }
    return best;
  }
}

const merit = ({ general, justStored }: FlushPlace): number => 2 * +general + +justStored;

const better = (a: FlushPlace, b: FlushPlace): FlushPlace => (merit(b) > merit(a) ? b : a);

const isFixed = ({ terms }: Address): boolean => terms.every(({ index }) => index.kind === 'const');

const varyingTerms = ({ terms }: Address): Address['terms'] => terms.filter(({ index }) => index.kind !== 'const');

const firstCellOf = (address: Address): number =>
  possibleCells(address, (index) => (index.kind === 'const' ? index.value : 0))[0];

/** As two members of one struct are. A flush belongs after the last of them. */
const isOnSameLine = ({ cells }: Program, a: Address, b: Address | undefined): boolean =>
  b !== undefined &&
  firstCellOf(a) !== firstCellOf(b) &&
  cells[firstCellOf(a)]?.line === cells[firstCellOf(b)]?.line &&
  JSON.stringify(varyingTerms(a)) === JSON.stringify(varyingTerms(b));

/** Whether a target is the place of a store, or a whole around it. */
function contains({ address, count }: FlushTarget, stored: Address): boolean {
  if (count.kind !== 'const') return address.base === stored.base;
  const [own, others] = [varyingTerms(address), varyingTerms(stored)];
  const offset = firstCellOf(stored) - firstCellOf(address);
  return offset >= 0 && offset < count.value && JSON.stringify(own) === JSON.stringify(others.slice(0, own.length));
}

/** For each instruction, from the jumps that pass over it. */
function frequenciesOf({ instructions }: Code): number[] {
  const [loops, branches] = [0, 1].map(() => new Int32Array(instructions.length + 1));
  const loopEnds = new Map<number, number>();
  const enclose = (depths: Int32Array, from: number, to: number): void => {
    depths[from]++;
    depths[to]--;
  };
  instructions.forEach((each, pc) => {
    if (each.op !== 'jump' && each.op !== 'unless') return;
    if (each.to <= pc) loopEnds.set(each.to, pc);
    else enclose(branches, pc + 1, each.to);
  });
  for (const [head, end] of loopEnds) enclose(loops, head, end + 1);
  let [loopsAround, branchesAround] = [0, 0];
  return instructions.map((_, pc) => estimatedFrequency((loopsAround += loops[pc]), (branchesAround += branches[pc])));
}

/** The lines that a flush covers, for each address that it may have. A slice of unknown length may be its whole array. */
export function possibleLines(program: Program, { address, count }: Omit<FlushTarget, 'text'>): number[][] {
  const restOfArray = (first: number): number =>
    program.aggregates.reduce(
      (most, each) => (each.first <= first ? Math.max(most, each.first + each.count - first) : most),
      1,
    );
  return possibleCells(address)
    .filter((first) => first < program.cells.length)
    .map((first) => {
      const cells = Math.min(count.kind === 'const' ? count.value : restOfArray(first), program.cells.length - first);
      return firstCellsOfLines(program, first, cells).map((cell) => program.cells[cell].line);
    });
}
