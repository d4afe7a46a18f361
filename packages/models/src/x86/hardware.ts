import { hasFeature, type MemoryType, type Program, valueAfterCrash } from '@afterimage/core';

/** What the rules and axioms ask about cells and lines. Marker cells come after the program's own. */
export interface Hardware {
  /** Recovery included. */
  threadCount: number;
  cellCount: number;
  orderedLines: boolean;
  eadr: boolean;
  lineOf(cell: number): number;
  cellsOf(line: number): readonly number[];
  typeOf(cell: number): MemoryType;
  /** Whether a crash keeps the cell. Never so in a model without crashes. */
  persistent(cell: number): boolean;
  /** Whether the cell is one for a harness, whose stores are durable once they are visible. */
  ghost(cell: number): boolean;
  /** Whether a store to the cell can be visible before it is durable: not if volatile or a ghost, nor under `eadr`. */
  cached(cell: number): boolean;
  /** The cells that persist in order with this one: itself, or its line under `ordered_lines`. */
  groupOf(cell: number): readonly number[];
}

/** Each of the `markers` is a fresh persistent `wb` cell on a line of its own. */
export function hardwareOf(program: Program, markers = 0): Hardware {
  const { model, options } = program;
  const fresh = Array.from({ length: markers }, (_, index) => index);
  const lines = [...program.lines, ...fresh.map((index) => [program.cells.length + index])];
  const cells = [
    ...program.cells,
    ...fresh.map((index) => ({ persistent: true, type: 'wb' as const, line: program.lines.length + index })),
  ];
  const [crashes, typed] = [hasFeature(model, 'crashes'), hasFeature(model, 'memory-types')];
  const typeOf = (cell: number): MemoryType => (model.writeCombining ? 'wc' : typed ? cells[cell].type : 'wb');
  const persistent = (cell: number): boolean => crashes && cells[cell].persistent;
  const ghost = (cell: number): boolean => program.cells[cell]?.ghost === true;
  return {
    threadCount: program.threads.length + (program.recovery ? 1 : 0),
    cellCount: cells.length,
    orderedLines: options.orderedLines,
    eadr: options.eadr,
    lineOf: (cell) => cells[cell].line,
    cellsOf: (line) => lines[line],
    typeOf,
    persistent,
    ghost,
    cached: (cell) => persistent(cell) && !ghost(cell) && !options.eadr && typeOf(cell) === 'wb',
    groupOf: (cell) => (options.orderedLines ? lines[cells[cell].line] : [cell]),
  };
}

export const initialMemory = ({ cells }: Program): number[] => cells.map((cell) => cell.initial);

/** What a crash leaves of `m`: volatile cells are reset, and markers are gone. */
export const afterCrash = ({ cells }: Program, m: readonly number[]): number[] =>
  cells.map((cell, x) => (cell.persistent ? m[x] : valueAfterCrash(cell)));

/** The memory that a run starts from, with all markers at 0. */
export const withMarkers = ({ cellCount }: Hardware, memory: readonly number[]): number[] =>
  Array.from({ length: cellCount }, (_, x) => memory[x] ?? 0);
