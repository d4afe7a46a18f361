import {
  cellValue,
  type Frame,
  hasFeature,
  type Label,
  type Lowered,
  type Trace,
  type TraceStep,
} from '@afterimage/core';
import { decidingCells, eventLabel } from './labels.js';
import { Machine, writeOf } from './machine.js';

type Panels = Frame['panels'];

/** Up to this many cells are all shown; of more, those that the trace touches and those that decide. */
const FEW_CELLS = 12;

/** A longer list is shown a page at a time. */
const PAGE = 48;

export const hasBuffers = ({ program: { model } }: Lowered): boolean => !model.sequential;

/** Gives a function that describes the machine after so many of `steps`, which are those of the trace in some order. */
export function panelMaker(lowered: Lowered, trace: Trace, steps: TraceStep[]): (count: number) => Panels {
  const { program } = lowered;
  const threads = [...new Set(trace.events.map((event) => event.thread))].sort((a, b) => a - b);
  const deciding = decidingCells(lowered, trace);
  const touched = trace.events.flatMap((event) => ('cell' in event ? [event.cell] : []));
  const relevant = new Set([...touched, ...(trace.judged?.cells ?? [])]);
  const cells = [...program.cells.keys()].filter((cell) => program.cells.length <= FEW_CELLS || relevant.has(cell));
  const persistent = cells.filter((cell) => program.cells[cell].persistent);
  const volatile = cells.filter((cell) => !program.cells[cell].persistent);
  const storedBy = (index: number): { cell: number; value: number } => writeOf(trace.events[index])!;

  /** Of many cells, it shows those near `focus`, and those that decide. */
  const panelsOf = (machine: Machine, focus: number): Panels => {
    const buffers = (hasBuffers(lowered) ? threads : []).map((thread) => ({
      title: ['Store buffer of ', { thread }],
      entries: lastPage(machine.buffers.get(thread) ?? [], (index) => eventLabel(lowered, trace, index)),
    }));
    const memory = (title: string, all: number[], valueOf = (cell: number): number => machine.memory[cell]): Panels => {
      const page = Math.floor(
        Math.max(
          0,
          all.findLastIndex((cell) => cell <= focus),
        ) / PAGE,
      );
      const shown = all.filter((cell, at) => Math.floor(at / PAGE) === page || deciding.includes(cell));
      const entries = withCount(
        shown.map((cell) => cellValue(cell, valueOf(cell))),
        all.length,
      );
      return entries.length > 0 ? [{ title: [title], entries, isMemory: true }] : [];
    };
    if (!hasFeature(program.model, 'crashes')) {
      const visible = (cell: number): number => {
        const store = machine.visibleStore(cell);
        return store === undefined ? machine.memory[cell] : storedBy(store).value;
      };
      return [...buffers, ...memory('Memory', cells, visible)];
    }
    const cached = lastPage(machine.cache, (index) => cellValue(storedBy(index).cell, storedBy(index).value));
    return [
      ...buffers,
      { title: ['Caches'], entries: cached },
      ...memory('NVM', persistent),
      ...memory('DRAM', volatile),
    ];
  };

  let [machine, played, focus] = [new Machine(lowered, trace), 0, 0];
  return (count) => {
    if (count < played) [machine, played, focus] = [new Machine(lowered, trace), 0, 0];
    for (; played < count; played++) {
      const step = steps[played];
      const event = step.kind === 'crash' ? undefined : trace.events[step.event];
      machine.apply(step);
      if (event && 'cell' in event) focus = event.cell;
      else if (!event) focus = deciding[0] ?? focus;
    }
    return panelsOf(machine, focus);
  };
}

function lastPage(items: number[], label: (item: number) => Label): Label[] {
  return withCount(items.slice(Math.floor(Math.max(0, items.length - 1) / PAGE) * PAGE).map(label), items.length);
}

const withCount = (shown: Label[], total: number): Label[] =>
  shown.length < total ? [...shown, [`and ${total - shown.length} more`]] : shown;
