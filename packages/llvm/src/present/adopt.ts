/** Carries projected traces from one process to another, which has numbered cells and origins in its own way. */
import type { Cell, CellInfo, Lowered, Origin, ThreadInfo, Trace, TraceEvent, ValueFormat } from '@afterimage/core';
import { mapTraces } from './traces.js';

/** What the numbers in a projected trace stand for. Plain data. */
export interface TraceTerms {
  lines: { cell: Cell; info: CellInfo }[][];
  origins: Origin[];
  threads: ThreadInfo[];
}

export const termsOf = ({ program, info }: Lowered): TraceTerms => ({
  lines: program.lines.map((line) => line.map((cell) => ({ cell: program.cells[cell], info: info.cells[cell] }))),
  origins: info.origins,
  threads: info.threads,
});

/** Puts results into the terms of one program: `base`, which has no cells, with the lines and origins of them all. */
export function adoptResults<Result>(
  base: Lowered,
  results: readonly { value: Result; terms: TraceTerms }[],
): { values: Result[]; lowered: Lowered } {
  const lines: TraceTerms['lines'] = [];
  const origins = base.info.origins.slice();
  const threads = base.info.threads.slice();
  const places = results.map(({ terms }) => {
    const firstOrigin = origins.length;
    for (const origin of terms.origins)
      origins.push({ ...origin, ...(origin.caller !== undefined && { caller: firstOrigin + origin.caller }) });
    threads.push(...terms.threads.slice(threads.length));
    const taken = new Set<number>();
    const numbers = terms.lines.map((line) => {
      const same = lines.findIndex((known, number) => !taken.has(number) && isSameLine(known, line));
      const number = same < 0 ? lines.length : same;
      lines[number] = line.map((each, slot) => withTextsOf(each, lines[number]?.[slot].info));
      taken.add(number);
      return number;
    });
    return { firstOrigin, numbers };
  });

  let count = 0;
  const cellsOfLines = lines.map((line) => line.map(() => count++));
  const cells = lines.flatMap((line, number) => line.map(({ cell }) => ({ ...cell, line: number })));
  const values = results.map(({ value }, index) => {
    const { firstOrigin, numbers } = places[index];
    const cellOf = numbers.flatMap((number) => cellsOfLines[number]);
    return mapTraces(value, (trace) => renumbered(trace, cells, cellOf, firstOrigin));
  });
  const program = { ...base.program, cells, lines: cellsOfLines, threads: threads.map(() => base.program.threads[0]) };
  const info = { ...base.info, cells: lines.flat().map((each) => each.info), origins, threads };
  return { values, lowered: { program, info } };
}

function renumbered(trace: Trace, cells: readonly Cell[], cellOf: readonly number[], firstOrigin: number): Trace {
  // No event touches the cells of the others, so they are as at first.
  const row = <Value>(own: readonly Value[]): (Value | number)[] => {
    const all: (Value | number)[] = cells.map(({ initial }) => initial);
    own.forEach((value, cell) => (all[cellOf[cell]] = value));
    return all;
  };
  const eventOf = (event: TraceEvent): TraceEvent => ({
    ...event,
    origin: event.origin > 0 ? firstOrigin + event.origin : event.origin,
    ...('cell' in event && { cell: cellOf[event.cell] }),
    ...(event.kind === 'flush' && { line: cells[cellOf[event.cell]].line }),
  });
  const { judged } = trace;
  return {
    ...trace,
    events: trace.events.map(eventOf),
    steps: trace.steps.map((step) => (step.kind === 'crash' ? { ...step, memory: row(step.memory) } : step)),
    ...(judged && { judged: { state: row(judged.state), cells: judged.cells.map((cell) => cellOf[cell]) } }),
  };
}

type ShownLine = TraceTerms['lines'][number];

const textsOf = (format: ValueFormat | undefined): Record<number, string> =>
  format?.kind === 'texts' ? format.texts : {};

/** Whether a reader could not tell them apart. */
const isSameLine = (a: ShownLine, b: ShownLine): boolean =>
  a.length === b.length &&
  a.every(({ cell, info }, slot) => {
    const other = b[slot];
    const theirs = textsOf(other.info.format);
    return (
      info.name === other.info.name &&
      JSON.stringify({ ...cell, line: 0 }) === JSON.stringify({ ...other.cell, line: 0 }) &&
      Object.entries(textsOf(info.format)).every(([value, text]) => (theirs[Number(value)] ?? text) === text)
    );
  });

const withTextsOf = ({ cell, info }: ShownLine[number], other: CellInfo | undefined): ShownLine[number] => ({
  cell,
  info: { ...info, format: { kind: 'texts', texts: { ...textsOf(other?.format), ...textsOf(info.format) } } },
});
