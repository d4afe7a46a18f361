import { cellValue, type Frame, hasFeature, type Label, type Lowered, type Trace } from '@afterimage/core';
import { eventLabel } from './labels.js';
import { type Machine, writeOf } from './machine.js';

type Panels = Frame['panels'];

/** Up to this many cells are all shown; of more, those that the trace touches. */
const FEW_CELLS = 12;

/** A longer list is shown a page at a time, so that the frames of a long trace stay small. */
const PAGE = 48;

export const hasBuffers = ({ program: { model } }: Lowered): boolean => !model.sequential;

/** Gives a function that describes the machine as it is at the time. Of many cells, it shows those near `focus`. */
export function panelMaker(lowered: Lowered, trace: Trace, machine: Machine): (focus: number) => Panels {
  const threads = [...new Set(trace.events.map((event) => event.thread))].sort((a, b) => a - b);
  const touched = new Set(trace.events.flatMap((event) => ('cell' in event ? [event.cell] : [])));
  const cells = [...lowered.program.cells.keys()].filter(
    (cell) => lowered.program.cells.length <= FEW_CELLS || touched.has(cell),
  );
  const labels = trace.events.map((event) => eventLabel(lowered, event));
  const writes = trace.events.map(writeOf);

  const buffers = (): Panels =>
    (hasBuffers(lowered) ? threads : []).map((thread) => ({
      title: ['Store buffer of ', { thread }],
      entries: pageOf(machine.buffers.get(thread) ?? [], -1, (index) => labels[index]),
    }));
  const memory = (
    title: string,
    shown: number[],
    focus: number,
    valueOf = (cell: number): number => machine.memory[cell],
  ): Panels => {
    const entries = pageOf(
      shown,
      shown.findIndex((cell) => cell >= focus),
      (cell) => cellValue(cell, valueOf(cell)),
    );
    return entries.length > 0 ? [{ title: [title], entries }] : [];
  };
  if (!hasFeature(lowered.program.model, 'crashes')) {
    const visible = (cell: number): number => writes[machine.visibleStore(cell) ?? -1]?.value ?? machine.memory[cell];
    return (focus) => [...buffers(), ...memory('Memory', cells, focus, visible)];
  }
  const persistent = cells.filter((cell) => lowered.program.cells[cell].persistent);
  const volatile = cells.filter((cell) => !lowered.program.cells[cell].persistent);
  const cached = (index: number): Label => cellValue(writes[index]!.cell, writes[index]!.value);
  return (focus) => [
    ...buffers(),
    { title: ['Caches'], entries: pageOf(machine.cache, -1, cached) },
    ...memory('NVM', persistent, focus),
    ...memory('DRAM', volatile, focus),
  ];
}

/** The page that holds position `at`; the last one for -1. */
function pageOf(items: number[], at: number, label: (item: number) => Label): Label[] {
  const start = Math.floor(Math.max(0, at < 0 ? items.length - 1 : at) / PAGE) * PAGE;
  const page = items.slice(start, start + PAGE).map(label);
  return page.length < items.length ? [...page, [`and ${items.length - page.length} more`]] : page;
}
