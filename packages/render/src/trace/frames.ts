import type { Frame, Label, Lowered, Trace, TraceStep } from '@afterimage/core';
import { factsOf, type TraceFacts } from './facts.js';
import { crashLabel, eventLabel } from './labels.js';
import { isMarker, Machine, writeOf } from './machine.js';
import { hasBuffers, panelMaker } from './panels.js';

/** The start, and then the machine after each step. */
export function traceFrames(lowered: Lowered, trace: Trace): Frame[] {
  const facts = factsOf(lowered, trace);
  const nodeOf = new Map(facts.order.map((event, node) => [event, node]));
  const machine = new Machine(lowered, trace);
  const panelsAround = panelMaker(lowered, trace, machine);
  let cell = 0;
  const panels = (): Frame['panels'] => panelsAround(cell);
  const frames: Frame[] = [{ caption: ['Before the first step.'], panels: panels() }];
  trace.steps.forEach((step, time) => {
    machine.apply(step);
    const event = step.kind === 'crash' ? undefined : trace.events[step.event];
    if (event && 'cell' in event) cell = event.cell;
    if (step.kind === 'drain' && !hasBuffers(lowered)) {
      frames[frames.length - 1].panels = panels();
      return;
    }
    const frame: Frame = { caption: stepCaption(lowered, trace, facts, time), panels: panels() };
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

export function stepCaption(lowered: Lowered, trace: Trace, facts: TraceFacts, time: number): Label {
  const step = trace.steps[time];
  if (step.kind === 'crash') {
    const state = crashLabel(
      lowered,
      trace,
      facts,
      facts.crashes.findIndex((crash) => crash.time === time),
    );
    return state.length > 0 ? ['Crash. NVM holds ', ...state, '.'] : ['Crash.'];
  }
  const event = trace.events[step.event];
  const label = [{ thread: event.thread }, ': ', ...eventLabel(lowered, event)];
  switch (step.kind) {
    case 'execute':
      return label;
    case 'drain':
      return [
        ...label,
        writeOf(event) || isMarker(event) ? ' becomes visible to all threads' : ' leaves the store buffer',
      ];
    case 'promote':
      return [...label, ' takes effect ahead of earlier loads'];
    case 'persist':
      return [...label, writeOf(event) ? ' reaches NVM' : ' is now sure to be known after a crash'];
  }
}
