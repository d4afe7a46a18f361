/** Lets the cost of a check follow the cells that a program touches, not those that it declares. */
import {
  type Address,
  allThreads,
  type Compiled,
  ElementNeeded,
  type Expr,
  type FlushTarget,
  isExecutable,
  type Lowered,
  type Report,
  valueAfterCrash,
  type Witness,
} from '@afterimage/core';
import type { Source } from './job.js';

/** Fewer cells cost too little to matter. */
const MANY_CELLS = 2000;
const FIRST_ELEMENTS = 32;
const GROWTH = 8;

/**
 * Checks a program without the cells that it cannot touch, and with only the first elements of each large array that it
 * indexes by a variable. Whenever a run or a formula gets past those, it starts again with more.
 */
export function withTouchedCells(
  source: Source,
  check: (source: Source, restore: (report: Report) => Report) => Report,
): Report {
  const { program, recompile } = source;
  const applies = program.cells.length >= MANY_CELLS && program.model.family === 'x86' && !program.model.definition;
  for (let elements = Math.max(FIRST_ELEMENTS, longestBulk(program)); applies && !isExecutable(program);) {
    const kept = cellsKept(source, elements);
    if (kept.length > program.cells.length / 2) break;
    const shortened = (compiled: Compiled): Compiled =>
      compiled.program ? { ...compiled, ...restricted(compiled, cellsKept(compiled, elements), elements) } : compiled;
    const smaller = {
      ...source,
      ...restricted(source, kept, elements),
      recompile: recompile && ((edited) => shortened(recompile(edited))),
    } satisfies Source;
    try {
      return check(smaller, (report) => restored(report, source, kept));
    } catch (thrown) {
      if (!(thrown instanceof ElementNeeded)) throw thrown;
      elements = Math.max(elements * GROWTH, 2 * thrown.index);
    }
  }
  return check(source, (report) => report);
}

/** A `copy` or a `fill` of a fixed size gets to all its elements. */
const longestBulk = (program: Lowered['program']): number =>
  allThreads(program)
    .flatMap(({ code }) => code.instructions)
    .reduce(
      (most, each) => (each.op === 'pick' && each.count.kind === 'const' ? Math.max(most, each.capacity) : most),
      0,
    );

/** Ascending. */
function cellsKept({ program, info }: Lowered, elements: number): number[] {
  const isKept = new Uint8Array(program.cells.length);
  const keep = (address: Address, count?: Expr): Address => {
    isKept.fill(1, ...rangeOf(program, cutShort(address, elements), count));
    return address;
  };
  mapAddresses([program.threads, program.recovery, program.properties], keep);
  const isSmall = ({ count }: FlushTarget): boolean => count.kind === 'const' && count.value <= FIRST_ELEMENTS;
  mapAddresses(
    info.threads.flatMap(({ scopes }) => scopes.flatMap(({ targets }) => targets.filter(isSmall))),
    keep,
  );
  const kept: number[] = [];
  for (let cell = isKept.indexOf(1); cell >= 0; cell = isKept.indexOf(1, cell + 1)) kept.push(cell);
  return kept;
}

const cutShort = ({ base, terms }: Address, elements: number): Address => ({
  base,
  terms: terms.map((term) =>
    term.length > elements ? { ...term, length: elements, declaredLength: term.length } : term,
  ),
});

/** The cells that `count` cells from the address lie within. */
function rangeOf(
  { aggregates }: Lowered['program'],
  { base, terms }: Address,
  count?: Expr,
): [from: number, to: number] {
  const last = terms.reduce((cell, { length, stride }) => cell + (length - 1) * stride, base);
  if (count === undefined || count.kind === 'const') return [base, last + Math.max(1, count?.value ?? 1)];
  // A slice never leaves the declaration that it starts in, which comes first of the aggregates around it.
  const whole = aggregates.find(({ first, count: size }) => first <= base && base < first + size);
  return whole ? [whole.first, whole.first + whole.count] : [base, last + 1];
}

/** A copy of plain data with each address replaced. `count` is the size of the flush that has the address. */
function mapAddresses<T>(data: T, replace: (address: Address, count?: Expr) => Address, count?: Expr): T {
  if (typeof data !== 'object' || data === null) return data;
  if (Array.isArray(data)) return data.map((each: unknown) => mapAddresses(each, replace)) as T;
  const ownCount = 'address' in data && 'count' in data ? (data.count as Expr) : undefined;
  const copy = Object.fromEntries(
    Object.entries(data).map(([key, part]) => [key, mapAddresses(part, replace, ownCount)]),
  );
  return ('base' in data && 'terms' in data ? replace(copy as unknown as Address, count) : copy) as T;
}

function restricted({ program, info }: Lowered, kept: readonly number[], elements: number): Lowered {
  const numbers = new Map(kept.map((cell, number) => [cell, number]));
  const hasAll = (from: number, to: number): boolean => numbers.get(to - 1)! - numbers.get(from)! === to - 1 - from;
  const renumbered = (cells: readonly number[]): number[] => cells.flatMap((cell) => numbers.get(cell) ?? []);
  // The observed locals come after the cells.
  const move = (address: Address): Address => ({
    ...cutShort(address, elements),
    base: numbers.get(address.base) ?? address.base - program.cells.length + kept.length,
  });
  const [threads, recovery, properties] = mapAddresses(
    [program.threads, program.recovery, program.properties] as const,
    move,
  );
  for (const { code } of recovery ? [...threads, recovery] : threads)
    for (const each of code.instructions) if (each.op === 'pick') each.cells = renumbered(each.cells);
  const lines = new Map(
    [...new Set(kept.map((cell) => program.cells[cell].line))].map((line, number) => [line, number]),
  );
  const whole = program.aggregates.flatMap(({ first, count }, index) =>
    numbers.has(first) && hasAll(first, first + count) ? [index] : [],
  );
  const fits = ({ address, count }: FlushTarget): boolean =>
    hasAll(...rangeOf(program, cutShort(address, elements), count));
  return {
    program: {
      ...program,
      cells: kept.map((cell) => ({ ...program.cells[cell], line: lines.get(program.cells[cell].line)! })),
      lines: [...lines.keys()].map((line) => renumbered(program.lines[line])),
      aggregates: whole.map((index) => ({
        ...program.aggregates[index],
        first: numbers.get(program.aggregates[index].first)!,
      })),
      threads,
      ...(recovery && { recovery }),
      properties,
    },
    info: {
      ...info,
      cells: kept.map((cell) => info.cells[cell]),
      aggregates: whole.map((index) => info.aggregates[index]),
      threads: info.threads.map((thread) => ({
        ...thread,
        scopes: thread.scopes.map((scope) => ({ ...scope, targets: mapAddresses(scope.targets.filter(fits), move) })),
      })),
    },
  };
}

/** The report, with its witnesses in terms of all the program's cells. */
function restored(report: Report, { program: { cells } }: Lowered, kept: readonly number[]): Report {
  const restore = <T extends { witness?: Witness }>(holder: T): T => {
    const { witness } = holder;
    if (witness?.kind !== 'trace') return holder;
    const events = witness.events.map((event) => {
      if (!('cell' in event)) return event;
      const cell = kept[event.cell];
      return event.kind === 'flush' ? { ...event, cell, line: cells[cell].line } : { ...event, cell };
    });
    const steps = witness.steps.map((step) => {
      if (step.kind !== 'crash') return step;
      const memory = cells.map(valueAfterCrash);
      kept.forEach((cell, number) => (memory[cell] = step.memory[number]));
      return { ...step, memory };
    });
    return { ...holder, witness: { ...witness, events, steps } };
  };
  return { ...report, properties: report.properties.map(restore), findings: report.findings.map(restore) };
}
