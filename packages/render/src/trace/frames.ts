import { type Frame, hasFeature, type Label, type ModelName } from '@afterimage/core';
import type { Program, Trace, TraceEvent, TraceStep } from '@afterimage/core';
import { factsOf, type TraceFacts } from './facts.js';
import { cellValue, crashLabel, eventLabel } from './labels.js';
import { Machine, writeOf } from './machine.js';

const UNBUFFERED: ModelName[] = ['sc', 'psc', 'pscfin'];

/** Up to this many cells are all shown; of more, those that the trace touches. */
const FEW_CELLS = 12;

/** The start, and then the machine after each step. */
export function traceFrames(program: Program, trace: Trace): Frame[] {
  const facts = factsOf(program, trace);
  const nodeOf = new Map(facts.order.map((event, node) => [event, node]));
  const machine = new Machine(program, trace);
  const panels = panelMaker(program, trace, machine);
  const frames: Frame[] = [{ caption: ['Before the first step.'], panels: panels() }];
  trace.steps.forEach((step, time) => {
    machine.apply(step);
    if (step.kind === 'drain' && UNBUFFERED.includes(program.model)) {
      frames[frames.length - 1].panels = panels();
      return;
    }
    const frame: Frame = { caption: stepCaption(program, trace, facts, time), panels: panels() };
    if (step.kind !== 'crash') {
      const { thread, origin } = trace.events[step.event];
      Object.assign(frame, { thread, node: nodeOf.get(step.event) }, origin >= 0 && { origin });
    }
    if (isDull(trace, step, trace.steps[time - 1])) frame.dull = true;
    frames.push(frame);
  });
  return frames;
}

/** An entry that leaves the buffer at once, or one that stores nothing, tells the reader little. */
function isDull(trace: Trace, step: TraceStep, previous: TraceStep | undefined): boolean {
  if (step.kind !== 'drain') return false;
  return !writeOf(trace.events[step.event]) || (previous?.kind === 'execute' && previous.event === step.event);
}

export function stepCaption(program: Program, trace: Trace, facts: TraceFacts, time: number): Label {
  const step = trace.steps[time];
  if (step.kind === 'crash') {
    const state = crashLabel(
      program,
      trace,
      facts,
      facts.crashes.findIndex((crash) => crash.time === time),
    );
    return state.length > 0 ? ['Crash. NVM holds ', ...state, '.'] : ['Crash.'];
  }
  const event = trace.events[step.event];
  const label = [{ thread: event.thread }, ': ', ...eventLabel(program, event)];
  switch (step.kind) {
    case 'execute':
      return label;
    case 'drain':
      return [...label, writeOf(event) ? ' becomes visible to all threads' : ' leaves the store buffer'];
    case 'promote':
      return [...label, ' takes effect ahead of earlier loads'];
    case 'persist':
      return [...label, writeOf(event) ? ' reaches NVM' : ' is now sure to be known after a crash'];
  }
}

function panelMaker(program: Program, trace: Trace, machine: Machine): () => Frame['panels'] {
  const threads = [...new Set(trace.events.map((event) => event.thread))].sort((a, b) => a - b);
  const touched = new Set(trace.events.flatMap((event: TraceEvent) => ('cell' in event ? [event.cell] : [])));
  const cells = [...program.cells.keys()].filter((cell) => program.cells.length <= FEW_CELLS || touched.has(cell));
  const labels = trace.events.map((event) => eventLabel(program, event));
  const memory = (title: string, shown: number[], valueOf: (cell: number) => number): Frame['panels'] =>
    shown.length > 0 ? [{ title: [title], entries: shown.map((cell) => cellValue(cell, valueOf(cell))) }] : [];
  const buffers = (): Frame['panels'] =>
    (UNBUFFERED.includes(program.model) ? [] : threads).map((thread) => ({
      title: ['Store buffer of ', { thread }],
      entries: (machine.buffers.get(thread) ?? []).map((index) => labels[index]),
    }));
  const cached = (): { cell: number; value: number }[] => machine.cache.map((index) => writeOf(trace.events[index])!);

  if (!hasFeature(program.model, 'crashes')) {
    const visible = (cell: number): number =>
      cached().findLast((write) => write.cell === cell)?.value ?? machine.memory[cell];
    return () => [...buffers(), ...memory('Memory', cells, visible)];
  }
  const persistent = cells.filter((cell) => program.cells[cell].persistent);
  const volatile = cells.filter((cell) => !program.cells[cell].persistent);
  return () => [
    ...buffers(),
    { title: ['Caches'], entries: cached().map(({ cell, value }) => cellValue(cell, value)) },
    ...memory('NVM', persistent, (cell) => machine.memory[cell]),
    ...memory('DRAM', volatile, (cell) => machine.memory[cell]),
  ];
}
