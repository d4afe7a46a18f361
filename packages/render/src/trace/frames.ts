import type { Frame, Label, Lowered, Trace, TraceStep } from '@afterimage/core';
import { factsOf } from './facts.js';
import { crashLabel, eventLabel } from './labels.js';
import { isMarker, writeOf } from './machine.js';
import { hasBuffers, panelMaker } from './panels.js';
import { withPromptPersists } from './prompt-persists.js';

/** The start, and then the machine after each step. A long trace has too many to draw, so each is drawn when asked for. */
export function traceFrames(lowered: Lowered, trace: Trace): Frame[] {
  const nodeOf = new Map(factsOf(lowered, trace).order.map((event, node) => [event, node]));
  const { steps } = withPromptPersists(lowered, trace);
  const panelsAfter = panelMaker(lowered, trace, steps);
  const isImplied = (step: TraceStep | undefined): boolean => step?.kind === 'drain' && !hasBuffers(lowered);
  const frameOf = (count: number, rest: Omit<Frame, 'panels'>): Frame => ({
    ...rest,
    get panels() {
      return panelsAfter(isImplied(steps[count]) ? count + 1 : count);
    },
  });
  const frames = steps.flatMap((step, time) => {
    if (isImplied(step)) return [];
    const caption = stepCaption(lowered, trace, step);
    if (step.kind === 'crash') return [frameOf(time + 1, { caption })];
    const { thread, origin } = trace.events[step.event];
    const place = { thread, node: nodeOf.get(step.event), ...(origin >= 0 && { origin }) };
    return [frameOf(time + 1, { caption, ...place, ...(isDull(trace, step, steps[time - 1]) && { dull: true }) })];
  });
  return [frameOf(0, { caption: ['Before the first step.'] }), ...frames];
}

/** An entry that leaves the buffer at once, or one that stores nothing, tells the reader little. */
function isDull(trace: Trace, step: TraceStep, previous: TraceStep | undefined): boolean {
  if (step.kind !== 'drain') return false;
  return !writeOf(trace.events[step.event]) || (previous?.kind === 'execute' && previous.event === step.event);
}

export function stepCaption(lowered: Lowered, trace: Trace, step: TraceStep): Label {
  if (step.kind === 'crash') {
    const crash = factsOf(lowered, trace).crashes.findIndex(({ time }) => trace.steps[time] === step);
    const state = crashLabel(lowered, trace, crash);
    return state.length > 0 ? ['Crash. NVM holds ', ...state, '.'] : ['Crash.'];
  }
  const event = trace.events[step.event];
  const label = [{ thread: event.thread }, ': ', ...eventLabel(lowered, trace, step.event)];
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
